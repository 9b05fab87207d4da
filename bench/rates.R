# Turns samplers' runs into rates: the least bulk ESS over the parameters, divided by CPU seconds.
#
# A result has the median `rate` of its runs, their pooled `draws`, and a `fault` that is NULL if the rate counts.
most_rhat <- 1.05

by_variable <- function(draws, figure) suppressWarnings(apply(draws, 3, figure))

# A variable that never moved has no effective draws.
least_ess <- function(draws) {
  ess <- by_variable(draws, posterior::ess_bulk)
  min(ifelse(is.na(ess), 0, ess))
}

pool_chains <- function(draws) {
  chains <- do.call(rbind, lapply(draws, function(run) matrix(run, ncol = dim(run)[3])))
  array(chains, c(nrow(draws[[1]]), nrow(chains) / nrow(draws[[1]]), ncol(chains)))
}

one_run <- function(sampler, run, fixed) {
  tryCatch({
    made <- sampler(run)
    draws <- made$draws[, , !dimnames(made$draws)[[3]] %in% fixed, drop = FALSE]
    list(draws = draws, rate = least_ess(draws) / made$seconds)
  }, late = function(condition) list(rate = 0, fault = "out of time"), error = function(condition) {
    message(conditionMessage(condition))
    list(rate = 0, fault = "failed")
  })
}

result_of <- function(runs) {
  faults <- unlist(lapply(runs, `[[`, "fault"))
  if (length(faults)) return(list(rate = 0, fault = faults[1]))
  draws <- pool_chains(lapply(runs, `[[`, "draws"))
  has_mixed <- isTRUE(all(by_variable(draws, posterior::rhat) <= most_rhat))
  list(rate = median(sapply(runs, `[[`, "rate")), draws = draws, fault = if (!has_mixed) "not mixed")
}

# A result for each of several ways to sample one posterior. One whose first run is under half as fast as another's is
# not repeated. `fixed` names variables that the model holds constant.
measure <- function(samplers, fixed = NULL) {
  firsts <- lapply(samplers, one_run, 1, fixed)
  fastest <- max(0, unlist(lapply(firsts, `[[`, "rate")))
  Map(function(sampler, first) {
    is_repeated <- is.null(first$fault) && first$rate >= fastest / 2
    later <- if (is_repeated) lapply(seq_len(run_count)[-1], function(run) one_run(sampler, run, fixed))
    result_of(c(list(first), later))
  }, samplers, firsts)
}

# The fastest result, with its name as `way`; one that has mixed, if any has. NULL if there are none.
best_of <- function(results) {
  if (!length(results)) return(NULL)
  best <- order(!sapply(results, counts), -sapply(results, `[[`, "rate"))[1]
  c(results[[best]], way = names(results)[best])
}

counts <- function(result) !is.null(result) && is.null(result$fault)
ratio <- function(ours, theirs) if (counts(ours) && counts(theirs)) ours$rate / theirs$rate else NA

# The largest gap between two samplers' medians, in standard errors. Past about 4, they do not sample one posterior.
gap <- function(a, b) {
  if (!counts(a) || !counts(b)) return(NA)
  stopifnot("the samplers record different variables" = dim(a$draws)[3] == dim(b$draws)[3])
  error <- sqrt(by_variable(a$draws, posterior::mcse_median)^2 + by_variable(b$draws, posterior::mcse_median)^2)
  max(abs(by_variable(a$draws, median) - by_variable(b$draws, median)) / error)
}
