cure_fit <- function(formula, data, model = "promotion", let = list(), subset = NULL, weights = NULL,
                     na.action = getOption("na.action"), # nolint: object_name_linter.
                     chains = 4, warmup = 1000, draws = 2000, thin = 1, seed = sample.int(.Machine$integer.max, 1),
                     inits = NULL, monitor = NULL, flags = character(), out = NULL) {
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  folder <- if (is.null(out)) file.path(scratch, "fit") else path.expand(out)
  script <- script_of(model)
  lets <- let_words(let)
  rows <- eval(substitute(subset), if (is.data.frame(data)) data, parent.frame())
  design <- design_of(formula, data, rows, na.action, script_inputs(script), words_in(c(lets, flags)))
  weights <- eval(substitute(weights), data, parent.frame())
  if (!is.null(weights)) {
    if (!is.numeric(weights) || length(weights) != nrow(data)) refuse("`weights` needs a number for each row of `data`")
    design$columns$`(weights)` <- weights[design$columns$`(row)`]
    flags <- c(flags, "--weight", "`(weights)`")
  }
  replaced <- intersect(trimws(sub("=.*", "", lets)), sub(" .*", "", design$lets))
  if (length(replaced)) refuse("the formula gives ", replaced[1], ", so `let` cannot")
  settings <- c(chains = whole(chains), warmup = whole(warmup), thin = whole(thin), draws = whole(draws),
                seed = whole(seed), option("let", c(design$lets, lets)), option("monitor", monitor),
                flag_options("run", flags))
  printed <- run_script(script, columns_source(design$columns), inits_files(inits, chains), settings, folder)
  if (is.null(out)) printed <- sub(paste("; the fit is in", folder), "", printed, fixed = TRUE)
  own <- list(call = match.call(), formula = formula, design = design, printed = printed, files = read_files(folder),
              is_weighted = "--weight" %in% names(settings))
  without_backticks(structure(c(own, read_fit(folder)), class = "cure_fit"))
}

# The library knows ns(age, 3) as the name of a column, and so quotes it. The printed columns stay in line.
without_backticks <- function(fit) {
  quoted <- grep("`", fit$summary$label, fixed = TRUE, value = TRUE)
  for (label in unique(quoted[order(-nchar(quoted))])) {
    plain <- gsub("`", "", label, fixed = TRUE)
    fit$printed <- gsub(label, paste0(plain, strrep(" ", nchar(label) - nchar(plain))), fit$printed, fixed = TRUE)
  }
  fit$summary$label <- gsub("`", "", fit$summary$label, fixed = TRUE)
  fit
}

print.cure_fit <- function(x, ...) {
  cat("Call:\n", paste(deparse(x$call, nlines = 10), collapse = "\n"), "\n\n", x$printed, sep = "")
  print_remarks(summary(x))
  invisible(x)
}

summary.cure_fit <- function(object, ...) {
  warnings <- vapply(object$record$warnings, function(warning) warning$message, "")
  structure(list(table = object$summary, criteria = unlist(Filter(is.numeric, object$criteria)), warnings = warnings,
                 na.action = object$design$omitted), class = "summary.cure_fit")
}

print.summary.cure_fit <- function(x, digits = 3, ...) {
  table <- x$table
  rownames(table) <- trimws(paste(table$variable, ifelse(is.na(table$label), "", table$label)))
  print(table[c("mean", "sd", "q2.5", "q50", "q97.5", "ess_bulk", "rhat")], digits = digits, ...)
  ratios <- table[!is.na(table$ratio), c("ratio", "ratio_lower", "ratio_upper", "meaning")]
  if (nrow(ratios)) {
    cat("\n")
    print(ratios, digits = digits, ...)
  }
  cat("\n")
  print(round(x$criteria[intersect(c("elpd_loo", "lpml", "waic", "dic", "log_evidence"), names(x$criteria))], 1))
  print_remarks(x)
  invisible(x)
}

print_remarks <- function(summary) {
  if (length(summary$na.action)) cat("(", stats::naprint(summary$na.action), ")\n", sep = "")
  for (warning in summary$warnings) cat("Warning: ", warning, "\n", sep = "")
}

# Named by their labels, unless two matrices share some.
coef.cure_fit <- function(object, ...) {
  rows <- object$summary[!is.na(object$summary$label) & nzchar(object$summary$label), ]
  stats::setNames(rows$mean, if (anyDuplicated(rows$label)) paste(rows$variable, rows$label) else rows$label)
}

nobs.cure_fit <- function(object, ...) NROW(object$design$outcome)
