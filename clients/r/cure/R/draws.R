# A fit's draws, as other packages take them.
# nolint start: object_name_linter.

as.array.cure_fit <- function(x, ...) x$draws

as.matrix.cure_fit <- function(x, ...) {
  matrix(x$draws, ncol = dim(x$draws)[3], dimnames = list(NULL, dimnames(x$draws)$variable))
}

as.mcmc.list.cure_fit <- function(x, ...) chains_of(x)

as_draws.cure_fit <- function(x, ...) posterior::as_draws_array(x$draws)

log_lik <- function(object, ...) UseMethod("log_lik")

# This generic may hide the one that rstanarm and brms use. Called from outside this package, theirs cannot come back.
log_lik.default <- function(object, ...) {
  if (!isNamespaceLoaded("rstantools")) refuse("log_lik() has no method for a ", class(object)[1])
  do.call(getExportedValue(asNamespace("rstantools"), "log_lik"), list(object, ...), envir = baseenv())
}

log_lik.cure_fit <- function(object, ...) {
  path <- tempfile("cure")
  on.exit(unlink(path))
  ask_fit("predict", object, c("log-lik" = NA, out = path))
  header <- scan(path, "", sep = ",", nlines = 1, quiet = TRUE)
  values <- matrix(scan(path, sep = ",", skip = 1, quiet = TRUE), ncol = length(header), byrow = TRUE)
  values[, !header %in% c("chain", "draw"), drop = FALSE]
}

loo.cure_fit <- function(x, ...) {
  if (!is.null(x$criteria$copies)) refuse("loo() cannot count a row's weights; cure_criteria() has elpd_loo with them")
  values <- log_lik(x)
  dim(values) <- c(dim(x$draws)[1:2], ncol(values))
  # Each unit's largest likelihood is scaled to 1, so that none underflows.
  likelihood <- exp(sweep(values, 3, apply(values, 3, max)))
  loo::loo(values, r_eff = loo::relative_eff(likelihood), ...)
}
# nolint end
