# Two models of Cancho, Louzada, Dey and Barriga on the retinopathy data, without Cure: Rscript tests/studies/cancho.R
# It gives the rows marked R in docs/papers.md, and takes about a minute.
eyes <- read.csv("examples/data/retinopathy.csv")
time <- cbind(eyes$time1, eyes$time2)
event <- cbind(eyes$event1, eyes$event2)

# p holds each eye's intercept and slope, the log shapes, the log rates, and the dependence on an unbounded scale.
margins <- function(p) {
  shape <- rep(exp(p[5:6]), each = nrow(eyes))
  cumhaz <- time^shape * rep(exp(p[7:8]), each = nrow(eyes))
  list(eta = cbind(p[1] + p[2] * eyes$adult, p[3] + p[4] * eyes$adult),
       survival = exp(-cumhaz), density = shape * cumhaz / time * exp(-cumhaz))
}

fgm_log_likelihoods <- function(p) {
  m <- margins(p)
  cured <- plogis(m$eta)
  survival <- cured + (1 - cured) * m$survival
  alone <- ifelse(event == 1, (1 - cured) * m$density, survival)
  tie <- ifelse(event == 1, 1 - 2 * survival, 1 - survival)
  log(alone[, 1] * alone[, 2] * (1 + tanh(p[9]) * tie[, 1] * tie[, 2]))
}

# The paper's (11).
poisson_log_likelihoods <- function(p) {
  m <- margins(p)
  theta <- exp(m$eta)
  theta0 <- exp(p[9])
  first <- theta[, 1] + theta0 * m$survival[, 2]
  second <- theta[, 2] + theta0 * m$survival[, 1]
  counts <- first^event[, 1] * second^event[, 2] + theta0 * event[, 1] * event[, 2]
  rowSums(log(m$density^event) - theta * (1 - m$survival)) - theta0 * (1 - m$survival[, 1] * m$survival[, 2]) +
    log(counts)
}

models <- list(
  fgm_copula = list(log_likelihoods = fgm_log_likelihoods, dependence = tanh,
                    log_prior = function(x) log(1 - tanh(x)^2), start = c(0.5, 0.5, 0, -0.5, 0.5, 0.5, -2, -2, 1)),
  multivariate_poisson = list(log_likelihoods = poisson_log_likelihoods, dependence = exp,
                              log_prior = function(x) x - 0.01 * exp(x),
                              start = c(-1.4, -1.2, -0.5, 0.5, 0.6, 0.5, -2, -2, -1.4))
)

log_posterior <- function(p, model) {
  sum(model$log_likelihoods(p)) + sum(dnorm(p[1:4], 0, 2.5, log = TRUE)) + sum(p[5:6] - 0.01 * exp(p[5:6])) +
    sum(dnorm(p[7:8], 0, 100, log = TRUE)) + model$log_prior(p[9])
}

# Steps have the shape of the posterior at its mode, and every fifth is longer, for the plateaus.
metropolis <- function(model, steps = 150000, thin = 10) {
  peak <- optim(model$start, function(p) -log_posterior(p, model), method = "BFGS", hessian = TRUE)
  root <- t(chol(solve(peak$hessian)))
  point <- peak$par
  level <- -peak$value
  draws <- matrix(0, steps / thin, length(point))
  for (step in seq_len(steps)) {
    proposal <- point + 0.7 * drop(root %*% rnorm(length(point))) * ifelse(step %% 5 == 0, 1.8, 1)
    proposed <- log_posterior(proposal, model)
    if (is.finite(proposed) && log(runif(1)) < proposed - level) {
      point <- proposal
      level <- proposed
    }
    if (step %% thin == 0) draws[step / thin, ] <- point
  }
  draws
}

set.seed(1)
for (name in names(models)) {
  model <- models[[name]]
  best <- optim(model$start, function(p) -2 * sum(model$log_likelihoods(p)), method = "BFGS",
                control = list(maxit = 1000))
  draws <- metropolis(model)
  each <- apply(draws, 1, model$log_likelihoods)
  cat(name, "\n  least deviance", round(best$value, 1), "at", round(c(best$par[1:4], model$dependence(best$par[9])), 2),
      "\n  posterior means", round(c(colMeans(draws[, 1:4]), mean(model$dependence(draws[, 9]))), 2),
      "\n  LPML", round(-sum(log(rowMeans(exp(-each)))), 1), "EAIC", round(2 * 9 - 2 * mean(colSums(each)), 1), "\n")
}
rate <- colSums(event) / colSums(time)
cat("two exponentials: least deviance", round(-2 * sum(colSums(event) * (log(rate) - 1)), 1), "\n")
