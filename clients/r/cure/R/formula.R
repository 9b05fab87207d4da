# From a formula to a script's inputs. R's model frame works out each variable, such as ns(age, 3), and does so again
# for new rows. The library joins those variables into terms, and so can set one of them to each value in turn.

matrix_inputs <- c("X", "Z")
formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")
special_terms <- c("offset", "strata", "cluster", "frailty", "tt", "pspline", "ridge", "|")

refuse <- function(...) stop(..., call. = FALSE)

callee <- function(expression) if (is.call(expression)) sub(".*::", "", deparse1(expression[[1]])) else ""

# The right sides of `a + b | c`, each with its dot expanded.
formula_parts <- function(formula, data) {
  side <- formula[[3]]
  if (callee(side) == "|") {
    return(c(formula_parts(`[[<-`(formula, 3, side[[2]]), data), formula_parts(`[[<-`(formula, 3, side[[3]]), data)))
  }
  list(stats::terms(formula, data = data)[[3]])
}

variables_in <- function(side) {
  if (callee(side) %in% formula_operators) return(unique(do.call(c, lapply(side[-1], variables_in))))
  if (callee(side) %in% special_terms) {
    refuse("a formula here cannot have ", deparse1(side), "\nthat belongs in the script; give its inputs with `let`, ",
           "as in model = \"gamma_frailty\", let = list(cluster = \"hospital\")")
  }
  if (is.language(side)) list(side) else list()
}

column_name <- function(variable) gsub("`", "", deparse1(variable), fixed = TRUE)

# The same formula, with each variable as the name of a column.
side_text <- function(side) {
  operator <- callee(side)
  if (!operator %in% formula_operators) return(if (is.language(side)) sprintf("`%s`", column_name(side)) else side)
  operands <- unlist(lapply(side[-1], side_text))
  if (operator == "(") return(sprintf("(%s)", operands))
  if (length(operands) == 1) paste0(operator, operands) else paste(operands[1], operator, operands[2])
}

# The lets that make the script's matrices: the first part of the formula is X, and the second Z.
matrix_lets <- function(parts, inputs) {
  matrices <- intersect(matrix_inputs, names(inputs))
  if (!length(matrices) && identical(parts, list(1))) return(character())
  if (length(parts) > length(matrices)) {
    refuse("the formula has covariates for ", length(parts), " of the matrices X and Z, and the script reads ",
           length(matrices))
  }
  matrices <- matrices[seq_along(parts)]
  coding <- ifelse(startsWith(inputs[matrices], "contrasts"), "contrasts", "design")
  sprintf("%s = %s(~ %s)", matrices, coding, unlist(lapply(parts, side_text)))
}

# Several endpoints are written cbind(Surv(time1, event1), Surv(time2, event2)), which loses the type of each.
check_outcome <- function(outcome, formula, data) {
  is_right_censored <- function(side) identical(attr(eval(side, data, with_surv(formula)), "type"), "right")
  is_several <- callee(formula[[2]]) == "cbind" && all(vapply(formula[[2]][-1], is_right_censored, NA))
  if (!inherits(outcome, "Surv") && !is_several) {
    refuse("the left side of the formula must be Surv(), or cbind() of several that are right-censored")
  }
}

outcome_columns <- function(outcome) {
  y <- unclass(outcome)
  if (!inherits(outcome, "Surv")) {
    return(list(time = y[, c(TRUE, FALSE), drop = FALSE], event = y[, c(FALSE, TRUE), drop = FALSE]))
  }
  is_seen <- y[, "status"] == 1
  switch(attr(y, "type"),
    right = list(time = y[, "time"], event = y[, "status"]),
    mright = list(time = y[, "time"], cause = y[, "status"]),
    counting = list(entry = y[, "start"], time = y[, "stop"], event = y[, "status"]),
    left = list(lower = ifelse(is_seen, y[, "time"], NA), upper = y[, "time"]),
    # The status is 0 for a time after time1, 1 for one at it, 2 for one before it, and 3 for one up to time2.
    interval = list(lower = ifelse(y[, "status"] == 2, NA, y[, "time1"]),
                    upper = ifelse(y[, "status"] == 0, Inf, ifelse(y[, "status"] == 3, y[, "time2"], y[, "time1"]))),
    refuse("a Surv() of the type '", attr(y, "type"), "' needs a script of your own, and cure()")
  )
}

# Text takes its levels as R sorts them, or from the fit.
covariate_columns <- function(frame, variables) {
  columns <- lapply(frame, function(value) if (is.character(value)) factor(value) else value)
  columns <- lapply(columns, function(value) if (is.array(value) && NCOL(value) == 1) c(value) else value)
  stats::setNames(columns, vapply(variables, column_name, ""))
}

# survival need not be attached.
with_surv <- function(formula) {
  if (exists("Surv", environment(formula), mode = "function")) return(environment(formula))
  list2env(list(Surv = survival::Surv), parent = environment(formula))
}

frame_of <- function(formula, variables, data, rows, na_action) {
  whole <- formula
  whole[[3]] <- Reduce(function(side, variable) call("+", side, variable), variables, 1)
  environment(whole) <- with_surv(formula)
  eval(bquote(stats::model.frame(whole, data, subset = .(rows), na.action = na_action, drop.unused.levels = TRUE,
                                 row = .(seq_len(nrow(data))))))
}

# `words` are those of the lets and flags, which may name more columns of the data.
design_of <- function(formula, data, rows, na_action, inputs, words) {
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("`formula` must be such as Surv(time, event) ~ arm")
  if (!is.data.frame(data)) refuse("`data` must be a data frame; cure() takes lists")
  parts <- formula_parts(formula, data)
  variables <- unique(do.call(c, lapply(parts, variables_in)))
  frame <- frame_of(formula, variables, data, rows, na_action)
  if (!nrow(frame)) refuse("no rows of `data` are left")
  check_outcome(frame[[1]], formula, data)
  outcomes <- outcome_columns(frame[[1]])
  covariates <- covariate_columns(frame[seq_along(variables) + 1], variables)
  check_columns(outcomes, covariates, inputs)
  others <- setdiff(intersect(names(data), c(words, names(inputs)[!nzchar(inputs)])),
                    c(names(outcomes), names(covariates), matrix_inputs))
  terms <- stats::terms(frame)
  list(lets = matrix_lets(parts, inputs), terms = terms, variables = variables, others = others,
       levels = stats::.getXlevels(terms, frame), outcome = frame[[1]], omitted = attr(frame, "na.action"),
       columns = c(outcomes, covariates, data[frame$`(row)`, others, drop = FALSE], frame["(row)"]))
}

check_columns <- function(outcomes, covariates, inputs) {
  unread <- setdiff(names(outcomes), names(inputs))
  if (length(unread)) {
    refuse("this Surv() gives ", toString(names(outcomes)), ", but the script reads no ", toString(unread))
  }
  taken <- intersect(names(covariates), c(names(outcomes), intersect(matrix_inputs, names(inputs))))
  if (length(taken)) refuse("the script has its own '", taken[1], "', so that covariate needs another name")
  has_own_coding <- function(value) {
    is.factor(value) && (!is.null(attr(value, "contrasts")) || getOption("contrasts")[[1]] != "contr.treatment")
  }
  for (name in names(Filter(has_own_coding, covariates))) {
    warning("the contrasts of '", name, "' are ignored: each level is compared with the first", call. = FALSE)
  }
}

new_columns <- function(design, newdata, with_outcomes = FALSE) {
  if (!is.data.frame(newdata) || !nrow(newdata)) refuse("`newdata` must be a data frame with at least one row")
  terms <- if (with_outcomes) design$terms else stats::delete.response(design$terms)
  frame <- stats::model.frame(terms, newdata, xlev = design$levels, na.action = stats::na.pass)
  stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
  covariates <- covariate_columns(frame[seq_along(design$variables) + with_outcomes], design$variables)
  c(if (with_outcomes) outcome_columns(frame[[1]]), covariates, newdata[intersect(design$others, names(newdata))],
    list("(row)" = seq_len(nrow(newdata))))
}

# A table, with any matrices beside it. Its column "(row)" gives it a length even if there are no covariates.
columns_source <- function(columns) {
  values <- plain_values(columns)
  is_matrix <- vapply(values, is.array, NA)
  in_memory(c(list("(table)" = list2DF(values[!is_matrix])), values[is_matrix]))
}

# The column that stands for a variable of the data. Setting `age` would leave ns(age, 3) as it was, so that is refused.
column_for <- function(design, name) {
  readers <- Filter(function(variable) name %in% all.vars(variable), design$variables)
  columns <- vapply(readers, column_name, "")
  if (all(columns == name)) return(name)
  is_alone <- length(readers) == 1 && !name %in% design$others
  if (is_alone && callee(readers[[1]]) %in% c("factor", "as.factor", "relevel", "ordered")) return(columns)
  refuse("`by` cannot set '", name, "', since the formula computes ", toString(setdiff(columns, name)), " from it\n",
         "give each value as `newdata`, with `average = TRUE`")
}
