# The arguments' names are those of rjags.
# nolint start: object_name_linter.
cure <- function(model, data = list(), inits = NULL, n.chains = 4, n.iter = 2000, variable.names = NULL, thin = 1,
                 n.adapt = 1000, seed = sample.int(.Machine$integer.max, 1), let = character(), flags = character(),
                 out = NULL, command = NULL) {
  # nolint end
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  folder <- if (is.null(out)) file.path(scratch, "fit") else path.expand(out)
  script <- script_of(model)
  lets <- let_words(let)
  if (is.environment(data)) data <- data_in_environment(data, script)
  if (names_variables(data, parent.frame())) data <- mget(unlist(data), parent.frame(), inherits = TRUE)
  data <- without_unused(data, script, lets)
  settings <- c(chains = whole(n.chains), warmup = whole(n.adapt), thin = whole(thin), draws = whole(n.iter %/% thin),
                seed = whole(seed), option("let", lets), option("monitor", variable.names), flag_options("run", flags))
  run_script(script, data_source(data), inits_files(inits, n.chains), settings, folder)
  read_cure(folder)
}

run_script <- function(script, data, inits, settings, folder) {
  request("run", script$name, c(out = folder, option("data", data$names), option("inits", names(inits)), settings),
          c(script$files, data$files, inits))
}

# A formula stands for its design matrix, numbers for themselves, and text for an expression.
let_words <- function(let) {
  words <- vapply(let, function(value) {
    if (inherits(value, "formula")) return(sprintf("design(%s)", paste(deparse(value), collapse = " ")))
    if (is.numeric(value) && length(value) && is.null(dim(value))) {
      return(if (length(value) > 1) sprintf("c(%s)", numbers(value)) else numbers(value))
    }
    if (length(value) != 1) stop("each `let` must be a formula, a vector of numbers or one string", call. = FALSE)
    as.character(value)
  }, "")
  unname(if (is.null(names(let))) words else sub("^ = ", "", paste(names(let), "=", words)))
}

inits_files <- function(inits, chains) {
  if (is.function(inits)) {
    inits <- lapply(seq_len(chains), function(k) if ("chain" %in% names(formals(inits))) inits(chain = k) else inits())
  }
  if (!length(inits)) return(list())
  if (!is.list(inits)) stop("`inits` must be a list, a list of lists, or a function", call. = FALSE)
  is_for_each <- all(vapply(inits, is.list, NA))
  if (is_for_each && length(inits) != chains) {
    stop("`inits` has ", length(inits), " lists, but there are ", chains, " chains", call. = FALSE)
  }
  inits <- lapply(if (is_for_each) inits else list(inits), function(values) {
    values[setdiff(names(values), c(".RNG.name", ".RNG.seed", ".RNG.state"))]
  })
  if (!any(lengths(inits))) return(list())
  names(inits) <- if (is_for_each) sprintf("`inits[[%d]]`", seq_along(inits)) else "`inits`"
  lapply(inits, function(values) as_saved(plain_values(values)))
}
