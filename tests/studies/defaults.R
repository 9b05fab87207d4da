# Do the standard scripts' default priors move the answer? Rscript tests/studies/defaults.R [SCRIPT]...
# Run it from the top of the source tree; $CURE names the command. docs/stdlib.md gives the method and the result.
# It prints a line for each fit, and fails if a default moves a well-identified estimate outside the `known` fits.

tolerance <- 1 / 3 # standard errors
days <- 365.25

# ---- Likelihoods ----
# A model takes a study and gives a start, and a function from the parameters to the log likelihood and the estimates,
# which are named as Cure names them. Covariates are standardised and time is in years. A parameter whose maximum may
# lie on a bound is a square or a sine, which puts that maximum inside.

cursor <- function(values) {
  used <- 0
  function(count) {
    used <<- used + count
    values[used - count + seq_len(count)]
  }
}

linear <- function(study, beta) drop(beta[1] + study$x %*% beta[-1])
slopes <- function(beta, form = "beta[%d]") setNames(beta, sprintf(form, seq_along(beta)))[-1]
unanchored <- function(beta, form = "beta[%d]") setNames(beta, sprintf(form, seq_along(beta)))

# A baseline gives its start, and a function from its parameters to the hazard and cumulative hazard at each time.
weibull_baseline <- function(study, time = study$time) {
  log_time <- log(pmax(time, 1e-300))
  list(start = c(0, -1), at = function(values) {
    shape <- exp(values[1])
    list(hazard = shape * exp(values[2] + (shape - 1) * log_time), cumhaz = exp(values[2] + shape * log_time),
         estimates = c(shape = shape))
  })
}

exposures <- function(study) {
  pmax(sweep(outer(study$time, c(study$cut, Inf), pmin), 2, c(0, study$cut)), 0)
}

piecewise_baseline <- function(study) {
  exposure <- exposures(study)
  piece <- findInterval(study$time, study$cut) + 1
  list(start = rep(-1, ncol(exposure)), at = function(values) {
    list(hazard = exp(values)[piece], cumhaz = drop(exposure %*% exp(values)))
  })
}

spline_baseline <- function(study) {
  last <- max(study$knots)
  knots <- c(0, 0, 0, study$knots, last, last, last)
  within <- pmin(study$time, last)
  hazard <- sweep(splines::splineDesign(knots, within, 4), 2, 4 / diff(knots, 4), "*")
  quartic <- splines::splineDesign(c(0, knots, last), within, 5)
  cumhaz <- quartic %*% outer(seq_len(ncol(quartic)), seq_len(ncol(hazard)), ">") + hazard * (study$time - within)
  list(start = rep(0.7, ncol(hazard)), at = function(values) {
    list(hazard = drop(hazard %*% values^2), cumhaz = drop(cumhaz %*% values^2))
  })
}

# The log of the density where there is an event, and of the survival where there is none.
log_terms <- function(event, density, survival) sum(log(density[event == 1])) + sum(log(survival[event == 0]))

# `law` takes theta, the baseline's density and survival, and any further parameter.
cure_model <- function(baseline, law, further = numeric()) {
  function(study) {
    base <- baseline(study)
    p <- ncol(study$x) + 1
    list(start = c(numeric(p), base$start, further), at = function(values) {
      take <- cursor(values)
      beta <- take(p)
      b <- base$at(take(length(base$start)))
      one <- law(exp(linear(study, beta)), b$hazard * exp(-b$cumhaz), -expm1(-b$cumhaz), take(length(further)))
      list(log = log_terms(study$event, one$density, one$survival),
           estimates = c(slopes(beta), b$estimates, one$estimates, cure_fraction = mean(one$cure)))
    })
  }
}

mixture_law <- function(theta, f, cdf, ...) {
  list(density = f / (1 + theta), survival = 1 - cdf / (1 + theta), cure = theta / (1 + theta))
}

first_law <- function(theta, f, cdf, ...) {
  survival <- exp(-theta * cdf)
  list(density = theta * f * survival, survival = survival, cure = exp(-theta))
}

any_law <- function(theta, f, cdf, ...) {
  list(density = -expm1(-theta) * f, survival = 1 + expm1(-theta) * cdf, cure = exp(-theta))
}

last_law <- function(theta, f, cdf, ...) {
  unfinished <- exp(-theta * (1 - cdf))
  list(density = theta * f * unfinished, survival = 1 + exp(-theta) - unfinished, cure = exp(-theta))
}

overdispersed_law <- function(theta, f, cdf, root) {
  v <- root^2 + 1e-12
  survival <- exp(-log1p(v * theta * cdf) / v)
  list(density = theta * f * survival / (1 + v * theta * cdf), survival = survival,
       cure = exp(-log1p(v * theta) / v), estimates = c(dispersion = v))
}

hazards_model <- function(baseline, name_slopes) {
  function(study) {
    base <- baseline(study)
    p <- ncol(study$x)
    list(start = c(numeric(p), base$start), at = function(values) {
      ratio <- exp(drop(study$x %*% values[1:p]))
      b <- base$at(values[-(1:p)])
      list(log = sum(log(ratio * b$hazard)[study$event == 1]) - sum(ratio * b$cumhaz),
           estimates = c(name_slopes(values[1:p]), b$estimates))
    })
  }
}

loglogistic_model <- function(study) {
  list(start = c(0, 1, numeric(ncol(study$x))), at = function(values) {
    shape <- exp(values[1])
    z <- shape * (log(study$time) - linear(study, values[-1]))
    list(log = log_terms(study$event, shape / study$time * dlogis(z), plogis(-z)),
         estimates = c(slopes(values[-1]), shape = shape))
  })
}

# The log cumulative hazard is a natural spline in log time, with one inner knot.
royston_parmar_baseline <- function(study) {
  x <- log(study$time)
  knots <- quantile(x[study$event == 1], 0:2 / 2, names = FALSE)
  share <- (knots[3] - knots[2]) / (knots[3] - knots[1])
  bend <- function(degree) drop(pmax(outer(x, knots, "-"), 0)^degree %*% c(-share, 1, share - 1))
  list(start = c(-1, 1, 0), at = function(values) {
    cumhaz <- exp(values[1] + values[2] * x + values[3] * bend(3))
    list(hazard = pmax(values[2] + 3 * values[3] * bend(2), 0) * cumhaz / study$time, cumhaz = cumhaz,
         estimates = c("gamma[1]" = values[2], "gamma[2]" = values[3]))
  })
}

gamma_frailty_model <- function(study) {
  base <- weibull_baseline(study)
  p <- ncol(study$x)
  events <- drop(rowsum(study$event, study$cluster))
  earlier <- sequence(events) - 1
  list(start = c(numeric(p), base$start, 0.7), at = function(values) {
    take <- cursor(values)
    beta <- c(0, take(p))
    ratio <- exp(linear(study, beta))
    b <- base$at(take(2))
    v <- take(1)^2 + 1e-12
    clusters <- sum(log1p(v * earlier)) - sum((1 / v + events) * log1p(v * rowsum(ratio * b$cumhaz, study$cluster)))
    list(log = sum(log(ratio * b$hazard)[study$event == 1]) + clusters,
         estimates = c(slopes(beta), b$estimates, variance = v))
  })
}

# Component 1 is the one with the lower shape.
weibull_mixture_model <- function(study) {
  base <- weibull_baseline(study)
  p <- ncol(study$x)
  list(start = c(numeric(p), -0.2, -3, numeric(p), 0.4, -0.5, 0), at = function(values) {
    take <- cursor(values)
    parts <- lapply(1:2, function(k) {
      beta <- c(0, take(p))
      ratio <- exp(linear(study, beta))
      b <- base$at(take(2))
      list(term = (ratio * b$hazard)^study$event * exp(-ratio * b$cumhaz), beta = beta, shape = b$estimates[[1]])
    })
    w <- plogis(take(1))
    total <- sum(log(w * parts[[1]]$term + (1 - w) * parts[[2]]$term))
    parts <- parts[order(c(parts[[1]]$shape, parts[[2]]$shape))]
    list(log = total, estimates = c(slopes(parts[[1]]$beta, "beta[%d,1]"), slopes(parts[[2]]$beta, "beta[%d,2]"),
                                    "shape[1]" = parts[[1]]$shape, "shape[2]" = parts[[2]]$shape))
  })
}

phph_model <- function(study) {
  base <- piecewise_baseline(study)
  p <- ncol(study$x)
  list(start = c(numeric(2 * p + 1), base$start), at = function(values) {
    take <- cursor(values)
    beta <- take(p + 1)
    eta <- take(p)
    ratio <- exp(drop(study$x %*% eta))
    b <- base$at(take(length(base$start)))
    one <- first_law(exp(linear(study, beta)), ratio * b$hazard * exp(-ratio * b$cumhaz), -expm1(-ratio * b$cumhaz))
    list(log = log_terms(study$event, one$density, one$survival),
         estimates = c(slopes(beta), unanchored(eta, "eta[%d]"), cure_fraction = mean(one$cure)))
  })
}

# Two groups. The first covariate predicts the group, and the second the times.
marker_model <- function(study) {
  base <- piecewise_baseline(study)
  list(start = c(0, 0, 0, 0.4, 1.2, base$start), at = function(values) {
    take <- cursor(values)
    phi <- take(2)
    beta <- take(1)
    theta <- cumsum(take(2)^2)
    ratio <- exp(beta * study$x[, 2])
    b <- base$at(take(length(base$start)))
    groups <- lapply(theta, first_law, ratio * b$hazard * exp(-ratio * b$cumhaz), -expm1(-ratio * b$cumhaz))
    low <- plogis(phi[1] + phi[2] * study$x[, 1])
    mixed <- function(part) low * groups[[1]][[part]] + (1 - low) * groups[[2]][[part]]
    list(log = log_terms(study$event, mixed("density"), mixed("survival")),
         estimates = c(unanchored(beta), slopes(phi, "phi[%d,1]"), cure_fraction = mean(mixed("cure"))))
  })
}

# At the default power of 1/2 the hazard is (sqrt(f) + level)^2, and no subject's level is negative.
# `log_flat` makes the flat prior flat in beta0, and not in its root.
boxcox_model <- function(study) {
  base <- piecewise_baseline(study)
  exposure <- exposures(study)
  p <- ncol(study$x)
  list(start = c(rep(0.01, p), 0.3, base$start), at = function(values) {
    eta <- drop(study$x %*% values[1:p])
    level <- (values[p + 1]^2 + eta - min(eta)) / 2
    log_rate <- values[-(1:(p + 1))]
    b <- base$at(log_rate)
    spent <- sweep(exposure, 2, exp(log_rate), "*")
    before <- spent %*% upper.tri(diag(length(log_rate)))
    root_area <- drop((exp(-before / 2) * -expm1(-spent / 2)) %*% (2 * exp(-log_rate / 2)))
    cumhaz <- -expm1(-b$cumhaz) + 2 * level * root_area + level^2 * study$time
    list(log = 2 * sum(log(sqrt(b$hazard * exp(-b$cumhaz)) + level)[study$event == 1]) - sum(cumhaz),
         estimates = unanchored(values[1:p]), log_flat = log(abs(values[p + 1])))
  })
}

# `law` takes matrices with a column for each endpoint, or in theta for each linear predictor.
pair_model <- function(law, further = numeric(), predictors = 2) {
  function(study) {
    bases <- lapply(1:2, function(k) weibull_baseline(study, study$time[, k]))
    p <- ncol(study$x) + 1
    list(start = c(numeric(p * predictors), 0, -1, 0, -1, further), at = function(values) {
      take <- cursor(values)
      beta <- matrix(take(p * predictors), p)
      b <- lapply(bases, function(base) base$at(take(2)))
      cumhaz <- cbind(b[[1]]$cumhaz, b[[2]]$cumhaz)
      f <- cbind(b[[1]]$hazard, b[[2]]$hazard) * exp(-cumhaz)
      one <- law(exp(cbind(1, study$x) %*% beta), f, -expm1(-cumhaz), study$event, take(length(further)))
      named <- lapply(1:predictors, function(k) slopes(beta[, k], paste0("beta[%d,", k, "]")))
      list(log = sum(log(one$term)),
           estimates = c(unlist(named), unanchored(c(b[[1]]$estimates, b[[2]]$estimates), "shape[%d]"), one$estimates,
                         unanchored(colMeans(one$cure), "cure_fraction[%d]")))
    })
  }
}

both <- function(columns) columns[, 1] * columns[, 2]
pick <- function(event, seen, censored) replace(censored + 0 * event, event == 1, seen[event == 1])

stable_law <- function(theta, f, cdf, event, logit) {
  alpha <- plogis(logit)
  a <- rowSums(theta * cdf)
  slope <- alpha * a^(alpha - 1)
  list(term = exp(-a^alpha) * both(pick(event, theta * f * slope, 1)) * (1 + both(event) * (1 - alpha) / (a * slope)),
       cure = exp(-theta^alpha), estimates = c(alpha = alpha))
}

shared_count_law <- function(theta, f, cdf, event, root) {
  theta0 <- root^2
  survival <- exp(-rowSums(theta * cdf) - theta0 * (1 - both(1 - cdf)))
  counts <- both(pick(event, theta + theta0 * (1 - cdf[, 2:1]), 1)) + both(event) * theta0
  list(term = survival * both(pick(event, f, 1)) * counts, cure = exp(-theta - theta0), estimates = c(theta0 = theta0))
}

geometric_law <- function(theta, f, cdf, event, ...) {
  survival <- 1 / (1 + rowSums(theta * cdf))
  list(term = survival * both(pick(event, theta * f * survival, 1)) * (1 + both(event)), cure = 1 / (1 + theta))
}

bernoulli_law <- function(odds, f, cdf, event, ...) {
  at_risk <- pick(event, f, 1 - cdf)
  total <- 1 + rowSums(odds)
  term <- both(1 - event) + rowSums(odds[, 1:2] * at_risk * (1 - event[, 2:1])) + odds[, 3] * both(at_risk)
  list(term = term / total, cure = (1 + odds[, 2:1]) / total)
}

copula_law <- function(theta, f, cdf, event, angle) {
  margin <- mixture_law(theta, f, cdf)
  s <- margin$survival
  list(term = both(pick(event, margin$density, s)) * (1 + sin(angle) * both(1 - s - event * s)),
       cure = margin$cure, estimates = c(phi = sin(angle)))
}

# ---- The scripts and the data ----

script <- function(model, studies, lets = "X = design(%s)", pieces = 0, ...) {
  list(model = model, studies = studies, lets = lets, pieces = pieces, ...)
}
single <- c("colon", "melanoma")
paired <- c("retinopathy", "colon_pair")
marker_lets <- c("X = contrasts(x2)", "Z = design(x1)")
scripts <- list(
  weibull = script(hazards_model(weibull_baseline, function(beta) slopes(c(0, beta))), c(single, "kidney")),
  parametric = script(loglogistic_model, c(single, "kidney"), c("X = design(%s)", 'lifetime = "loglogistic"')),
  royston_parmar = script(hazards_model(royston_parmar_baseline, function(beta) slopes(c(0, beta))), single),
  weibull_mixture = script(weibull_mixture_model, "colon_weak"),
  cox = script(hazards_model(piecewise_baseline, unanchored), c(single, "kidney"), "X = contrasts(%s)", c(5, 20)),
  gamma_frailty = script(gamma_frailty_model, c("kidney", "colon_stacked")),
  mixture_cure = script(cure_model(weibull_baseline, mixture_law), single),
  mspline_cure = script(cure_model(spline_baseline, mixture_law), single, pieces = 3, has_knots = TRUE),
  promotion = script(cure_model(weibull_baseline, first_law), single),
  cis = script(cure_model(piecewise_baseline, first_law), single, pieces = c(5, 20)),
  phph = script(phph_model, single, c("X = design(%s)", "Z = contrasts(%s)"), 5),
  negative_binomial = script(cure_model(weibull_baseline, overdispersed_law, 1), single),
  lacr = script(cure_model(piecewise_baseline, any_law), single, pieces = 5),
  last_activation = script(cure_model(weibull_baseline, last_law), single),
  boxcox = script(boxcox_model, single, "Z = contrasts(%s)", c(1, 5), time_power = 0.5),
  cure_marker = script(marker_model, c("colon_plain", "melanoma"), c(marker_lets, "G = 2"), 5),
  cure_marker_jump = script(marker_model, "melanoma", c(marker_lets, "prior_cure = rbind(c(0.5, NA), c(0.9, 0.3))"), 5),
  stable_frailty = script(pair_model(stable_law, 1), paired),
  multivariate_poisson = script(pair_model(shared_count_law, 0.5), paired),
  bivariate_geometric = script(pair_model(geometric_law), paired),
  bivariate_bernoulli = script(pair_model(bernoulli_law, predictors = 3), paired),
  fgm_copula = script(pair_model(copula_law, 0.3), paired)
)

# Fits in which an estimate passes the rule for being well identified, and the prior still has a say. The rule looks
# only near one maximum. They are printed and counted, and do not fail the study.
no_cure_ridge <- "the likelihood stays high along a ridge where nobody is cured"
known <- c("promotion melanoma" = no_cure_ridge, "last_activation melanoma" = no_cure_ridge,
           "cure_marker melanoma" = no_cure_ridge, "cure_marker_jump melanoma" = no_cure_ridge,
           "mspline_cure colon" = "the maximum lies far below the curve's plateau, and the posterior at it")

study_of <- function(time, event, formula, data, cluster = NULL) {
  raw <- model.matrix(formula, data)[, -1, drop = FALSE]
  list(time = time, event = event, raw = raw, x = scale(raw), cluster = cluster)
}

# The raw covariates are awkward on purpose: calendar years, millionths, and levels with 21 and 8 rows.
example_studies <- function() {
  read <- function(name) read.csv(file.path("examples", "data", paste0(name, ".csv")))
  colon <- read("colon")
  melanoma <- read("melanoma")
  kidney <- read("kidney")
  eyes <- read("retinopathy")
  times <- cbind(colon$time, colon$death_time)
  events <- cbind(colon$event, colon$death)
  list(
    colon = study_of(colon$time, colon$event, ~ I(node4 / 1e6) + I(1985 - age) + factor(pmin(extent, 3)), colon),
    colon_plain = study_of(colon$time, colon$event, ~ I(node4 / 1e6) + I(1985 - age), colon),
    colon_weak = study_of(colon$time, colon$event, ~ I(male / 1e6) + I(1985 - age), colon),
    melanoma = study_of(melanoma$time, melanoma$event, ~ ulcer + age + year + I(thickness / 1e6), melanoma),
    kidney = study_of(kidney$time, kidney$event, ~ age + female + disease, kidney, kidney$patient),
    retinopathy = study_of(cbind(eyes$time1, eyes$time2), cbind(eyes$event1, eyes$event2), ~ I(1970 + adult), eyes),
    colon_pair = study_of(times, events, ~ I(node4 / 1e6) + age, colon),
    colon_stacked = study_of(c(times), c(events), ~ I(node4 / 1e6) + age, rbind(colon, colon), rep(colon$id, 2))
  )
}

# Cut points lie just past the events' quantiles, so that rounding cannot move a time across one.
with_pieces <- function(study, pieces) {
  if (pieces > 0) {
    seen <- study$time[study$event == 1]
    study$cut <- unique(quantile(seen, seq_len(pieces - 1) / pieces, names = FALSE)) + 1e-6
    study$knots <- c(0, study$cut, max(seen))
  }
  study
}

# ---- Maximum likelihood ----

# The slight penalty stops a parameter that the data do not bound, and moves no other by a visible amount.
cost_of <- function(point, values) if (is.finite(point$log)) sum(values^2) / 2e3 - point$log else 1e10

jacobian <- function(f, at, step = 1e-5) {
  do.call(cbind, lapply(seq_along(at), function(j) {
    (f(replace(at, j, at[j] + step)) - f(replace(at, j, at[j] - step))) / (2 * step)
  }))
}

# `root` maps standard normal coordinates to the parameters' asymptotic law.
maximise <- function(model, starts = 4) {
  cost <- function(values) cost_of(model$at(values), values)
  tries <- lapply(seq_len(starts), function(k) {
    nlminb(model$start + (k > 1) * rnorm(length(model$start), sd = 0.3), cost,
           control = list(iter.max = 500, eval.max = 1000))
  })
  best <- tries[[which.min(sapply(tries, `[[`, "objective"))]]
  curvature <- eigen(optimHess(best$par, cost), symmetric = TRUE)
  root <- sweep(curvature$vectors, 2, sqrt(pmax(curvature$values, 1e-3)), "/")
  estimates <- function(values) model$at(values)$estimates
  slope <- jacobian(estimates, best$par) %*% root
  list(model = model, values = best$par, cost = best$objective, root = root, slope = slope,
       estimate = estimates(best$par), se = sqrt(rowSums(slope^2)))
}

# How far the deviance rises when estimate k is held `distance` standard errors away and all else is refitted.
# The start is jittered, because a parameter on its bound has no slope to leave it by.
profile_rise <- function(fit, k, distance) {
  held <- function(z) {
    values <- fit$values + drop(fit$root %*% z)
    point <- fit$model$at(values)
    miss <- (point$estimates[[k]] - fit$estimate[[k]]) / fit$se[[k]] - distance
    min(cost_of(point, values) - fit$cost + 10 * miss^2, 1e10, na.rm = TRUE)
  }
  start <- distance * fit$slope[k, ] / fit$se[[k]] + rnorm(length(fit$values), sd = 0.1)
  2 * nlminb(start, held, control = list(rel.tol = 1e-4, iter.max = 100))$objective
}

is_in_range <- function(name, values) {
  node <- sub("\\[.*", "", name)
  if (node %in% c("beta", "eta", "gamma") || grepl("phi[", name, fixed = TRUE)) return(TRUE)
  all(values > -(node == "phi")) && (all(values < 1) || !node %in% c("cure_fraction", "alpha", "phi"))
}

# Three standard errors away on either side, the value is a possible one and the deviance has risen by 6 or more, where
# a parabola's rises by about 9. An estimate on its bound has a standard error near 0, which means nothing.
is_well_identified <- function(fit, k) {
  se <- fit$se[[k]]
  se > 1e-4 && is_in_range(names(fit$estimate)[k], fit$estimate[[k]] + c(-3, 3) * se) &&
    profile_rise(fit, k, -3) >= 6 && profile_rise(fit, k, 3) >= 6
}

# Posterior medians under a flat prior on the box within five standard errors of the maximum, by Metropolis steps.
# They differ from the maximum by the likelihood's skewness alone.
flat_medians <- function(fit, steps = 40000) {
  height <- function(point) sum(point$log, point$log_flat)
  reach <- 5 * pmin(sqrt(rowSums(fit$root^2)), 2)
  values <- fit$values
  point <- fit$model$at(values)
  size <- 2 / sqrt(length(values))
  draws <- matrix(NA, steps, length(fit$estimate))
  for (step in seq_len(steps)) {
    proposed <- values + size * drop(fit$root %*% rnorm(length(values)))
    there <- if (all(abs(proposed - fit$values) < reach)) fit$model$at(proposed)
    accepted <- !is.null(there) && isTRUE(log(runif(1)) < height(there) - height(point))
    if (accepted) {
      values <- proposed
      point <- there
    }
    if (step <= steps / 10) size <- size * exp((accepted - 0.25) / sqrt(step + 10))
    draws[step, ] <- point$estimates
  }
  apply(draws[-seq_len(steps / 10), , drop = FALSE], 2, median)
}

# The largest distance, in standard errors, of the coefficients here from those of the survival package.
distance_from_survival <- function(name, study, fit) {
  formula <- survival::Surv(study$time, study$event) ~ study$x
  theirs <- if (name == "cox") {
    coef(survival::coxph(formula))
  } else {
    with(survival::survreg(formula), -coefficients[-1] / scale)
  }
  max(abs(fit$estimate[seq_along(theirs)] - theirs) / fit$se[seq_along(theirs)])
}

# ---- Cure ----

# Posterior medians, turned into those of standardised covariates and years. `unit` is the times' units in a year.
cure_medians <- function(name, study, is_raw, unit, lets = character()) {
  about <- scripts[[name]]
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  x <- if (is_raw) study$raw else study$x
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  table <- data.frame(x, time = study$time * unit, event = study$event)
  table$cluster <- study$cluster
  write.csv(table, file.path(folder, "data.csv"), row.names = FALSE)
  listed <- function(input, values) sprintf("%s = c(%s)", input, toString(values * unit))
  lets <- c(sub("%s", toString(colnames(x)), about$lets, fixed = TRUE), lets,
            if (is.matrix(study$time)) c("time = cbind(time.1, time.2)", "event = cbind(event.1, event.2)"),
            if (isTRUE(about$has_knots)) listed("knots", study$knots),
            if (is.null(about$has_knots) && !is.null(study$cut)) {
              if (length(study$cut)) listed("cut", study$cut) else "J = 1"
            })
  words <- c("run", name, "--data", file.path(folder, "data.csv"), rbind("--let", lets), "--threads", 1,
             "--chains", 2, "--out", file.path(folder, "fit"))
  said <- system2(Sys.getenv("CURE", "cure"), shQuote(words), stdout = TRUE, stderr = TRUE)
  if (!is.null(attr(said, "status"))) stop(paste(said, collapse = "\n"))
  summary <- read.csv(file.path(folder, "fit", "summary.csv"))
  medians <- setNames(summary$q50, summary$variable)
  column <- match(summary$label, colnames(x))
  spread <- apply(x, 2, sd) * unit^max(about$time_power, 0)
  medians <- medians * ifelse(is.na(column), 1, spread[column])
  if (name == "weibull_mixture" && medians[["shape[1]"]] > medians[["shape[2]"]]) {
    names(medians) <- paste0(sub("[12]]$", "", names(medians)), ifelse(grepl("1]$", names(medians)), "2]", "1]"))
  }
  record <- grep("\"kind\":", readLines(file.path(folder, "fit", "fit.json")), value = TRUE)
  structure(medians, warnings = unique(sub(".*: \"(\\w+)\".*", "\\1", record)))
}

# ---- The comparison ----

reference_for <- function(name, study) {
  set.seed(1)
  fit <- maximise(scripts[[name]]$model(study))
  fit$is_judged <- vapply(seq_along(fit$se), function(k) is_well_identified(fit, k), NA)
  # Where the data do not fix a cure fraction, the shapes and the dependence trade off against it.
  is_named <- function(pattern) grepl(pattern, names(fit$estimate))
  if (!all(fit$is_judged[is_named("^cure_fraction")])) fit$is_judged[is_named("^(shape|alpha|theta0|disp)")] <- FALSE
  fit$memory <- new.env()
  fit
}

# The gap of each well-identified estimate from the maximum, and the part of it that the prior answers for: the lesser
# of the gap and the distance from the flat prior's median. That median is found only where a gap needs explaining.
compare <- function(fit, medians) {
  gap <- ((medians[names(fit$estimate)] - fit$estimate) / fit$se)[fit$is_judged]
  stopifnot(!anyNA(gap))
  moved <- abs(gap)
  if (any(moved > tolerance)) {
    if (is.null(fit$memory$flat)) fit$memory$flat <- flat_medians(fit)
    moved <- pmin(moved, abs(gap - ((fit$memory$flat - fit$estimate) / fit$se)[fit$is_judged]))
  }
  data.frame(estimate = as.character(names(gap)), gap = unname(gap), moved = unname(moved))
}

line_form <- "%-20s %-13s %2s  %-7s %7s  %5s  %5s  %-16s %s\n"

print_fit <- function(name, data, pieces, coding, fit, rows, warnings) {
  largest <- function(sizes) if (length(sizes)) sprintf("%.2f", max(abs(sizes))) else "-"
  cat(sprintf(line_form, name, data, if (pieces) pieces else "", coding, paste0(nrow(rows), "/", length(fit$se)),
              largest(rows$gap), largest(rows$moved), toString(rows$estimate[which.max(rows$moved)]),
              toString(warnings)))
}

check_case <- function(name, data, pieces, study) {
  fit <- reference_for(name, study)
  rows <- lapply(c("raw", "centred"), function(coding) {
    medians <- cure_medians(name, study, coding == "raw", if (coding == "raw") days else 1)
    rows <- compare(fit, medians)
    print_fit(name, data, pieces, coding, fit, rows, attr(medians, "warnings"))
    rows
  })
  if (name %in% c("cox", "weibull")) {
    cat(sprintf("  this maximum is within %.2f of %s\n", distance_from_survival(name, study, fit),
                if (name == "cox") "coxph's" else "survreg's"))
  }
  rows <- do.call(rbind, rows)
  reason <- known[paste(name, data)]
  if (!is.na(reason)) cat(sprintf("  known: %s\n", reason))
  cbind(rows, is_known = rep(!is.na(reason), nrow(rows)))
}

main <- function(chosen) {
  stopifnot(chosen %in% names(scripts))
  studies <- example_studies()
  cat(sprintf(line_form, "script", "data", "J", "coding", "judged", "gap", "prior", "most moved", "warnings"))
  rows <- NULL
  for (name in if (length(chosen)) chosen else names(scripts)) {
    for (data in scripts[[name]]$studies) {
      for (pieces in scripts[[name]]$pieces) {
        rows <- rbind(rows, check_case(name, data, pieces, with_pieces(studies[[data]], pieces)))
      }
    }
  }
  is_moved <- rows$moved > tolerance
  cat(sprintf("\nOf %d well-identified estimates, %d are over %.2f standard errors off.\n",
              nrow(rows), sum(abs(rows$gap) > tolerance), tolerance))
  cat(sprintf("The prior moves %d, of which %d are in the known fits.\n", sum(is_moved), sum(is_moved & rows$is_known)))
  quit(status = any(is_moved & !rows$is_known))
}

if (sys.nframe() == 0) main(commandArgs(trailingOnly = TRUE))
