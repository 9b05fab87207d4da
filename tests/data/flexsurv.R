# Writes flexsurv's fits to the colon trial, with time in days and raw ages. It needs the flexsurv package:
#     Rscript tests/data/flexsurv.R > tests/data/flexsurv.csv
# flexsurv has no cure models, so those are maximised here, over its densities and distribution functions.
suppressMessages(library(flexsurv))

trial <- read.csv("examples/data/colon.csv")
trial$time <- trial$time * 365.25
trial$treated <- as.numeric(trial$arm == "lev+5fu")
formula <- Surv(time, event) ~ treated + age
covariates <- model.matrix(~ treated + age, trial)
lifetimes <- c(exponential = "exp", weibull = "weibull", gompertz = "gompertz", loglogistic = "llogis",
               lognormal = "lnorm", gamma = "gamma", gengamma = "gengamma")

# The estimates are on flexsurv's working scale, so a positive parameter is there as its log.
fit_alone <- function(script, word) {
  precise <- list(reltol = 1e-14, maxit = 5000)
  years <- transform(trial, time = time / 365.25)
  if (script == "royston_parmar")
    return(flexsurvspline(formula, data = trial, k = 1, scale = word, control = precise))
  if (word != "gompertz")
    return(flexsurvreg(formula, data = trial, dist = lifetimes[[word]], control = precise))
  # In days its shape is smaller than the optimiser's step, so start from the fit in years and scale the step.
  start <- flexsurvreg(formula, data = years, dist = "gompertz")$res[, "est"] / c(365.25, 365.25, 1, 1)
  flexsurvreg(formula, data = trial, dist = "gompertz", inits = unname(start),
              control = c(precise, list(parscale = c(1e-3, 1, 1, 0.01))))
}

# The parameters' names in Cure.
names_of <- function(fit) {
  own <- sub("gamma(.)", "gamma[\\1]", fit$dlist$pars)
  own[fit$dlist$pars == fit$dlist$location] <- "beta[1]"
  c(own, "beta[2]", "beta[3]")
}

# Only the treatment acts on the cure fraction. Its two coefficients come last.
log_likelihood <- function(values, fit, cure) {
  count <- length(fit$dlist$pars)
  given <- setNames(as.list(values[1:count]), fit$dlist$pars)
  given[[fit$dlist$location]] <- given[[fit$dlist$location]] + drop(covariates[, -1] %*% values[count + 1:2])
  given <- c(Map(function(value, back) back(value), given, fit$dlist$inv.transforms), fit$aux)
  f <- do.call(fit$dfns$d, c(list(trial$time), given))
  p <- do.call(fit$dfns$p, c(list(trial$time), given))
  z <- values[count + 3] + values[count + 4] * trial$treated
  sum(switch(cure,
             none = log(ifelse(trial$event == 1, f, 1 - p)),
             mixture = log(ifelse(trial$event == 1, plogis(-z) * f, 1 - plogis(-z) * p)),
             promotion = trial$event * (z + log(f)) - exp(z) * p))
}

# The search runs in steps of the standard errors without cure, in which the parameters are nearly independent.
fit_with_cure <- function(fit, cure) {
  start <- c(fit$res.t[, "est"], 0, 0)
  steps <- diag(0.1, length(start))
  steps[1:fit$npars, 1:fit$npars] <- t(chol(fit$cov))
  objective <- function(u) -suppressWarnings(log_likelihood(start + drop(steps %*% u), fit, cure))
  best <- optim(0 * start, objective, method = "BFGS", hessian = TRUE, control = list(reltol = 1e-13, maxit = 2000))
  list(estimate = start + drop(steps %*% best$par), se = sqrt(diag(steps %*% solve(best$hessian) %*% t(steps))),
       maximum = -best$value)
}

rows_of <- function(script, word) {
  fit <- fit_alone(script, word)
  is_log <- vapply(fit$dlist$transforms, identical, TRUE, log) & fit$dlist$pars != fit$dlist$location
  can_level_off <- script == "royston_parmar" || word == "gompertz" # so a cure fraction has no clear maximum
  do.call(rbind, lapply(c("none", if (!can_level_off) c("mixture", "promotion")), function(cure) {
    found <- if (cure == "none") list(estimate = fit$res.t[, "est"], se = fit$res.t[, "se"], maximum = fit$loglik)
             else fit_with_cure(fit, cure)
    used <- seq_along(found$estimate)
    data.frame(script, word, cure, variable = c(names_of(fit), "alpha[1]", "alpha[2]")[used],
               is_log = as.numeric(c(is_log, rep(FALSE, 4))[used]), estimate = signif(found$estimate, 6),
               se = signif(found$se, 4), log_likelihood = round(found$maximum, 3))
  }))
}

table <- c(lapply(names(lifetimes), rows_of, script = "parametric"),
           lapply(c("hazard", "odds", "normal"), rows_of, script = "royston_parmar"))
write.csv(do.call(rbind, table), stdout(), quote = FALSE, row.names = FALSE)
