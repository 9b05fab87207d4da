trial <- survival::veteran
trial$arm <- c("standard", "new \u00e9")[trial$trt]
quick <- function(formula, model = "weibull", ..., data = trial) {
  suppressWarnings(cure_fit(formula, data, model, ..., chains = 2, warmup = 300, draws = 500, seed = 1),
                   classes = "cure_warning")
}
plain <- quick(Surv(time, status) ~ arm + karno)

# In the script `weibull`, S(t) = exp(-exp(x'beta) t^shape).
log_rates <- function(fit, design) as.matrix(fit)[, seq_len(ncol(design))] %*% t(design)
survival_at <- function(fit, design, time) exp(-exp(log_rates(fit, design)) * time^as.matrix(fit)[, "shape"])

test_that("compiled kernels load, with no note that the compiler failed", {
  skip_if(!nzchar(Sys.which("cc")))
  expect_no_message(quick(Surv(time, status) ~ karno))
})

test_that("the estimates are survreg's", {
  theirs <- survival::survreg(survival::Surv(time, status) ~ arm + karno, trial)
  slopes <- -coef(theirs)[-1] / theirs$scale
  expect_named(coef(plain), names(coef(theirs)))
  expect_lt(max(abs(coef(plain)[-1] - slopes) / sqrt(diag(vcov(theirs)))[2:3]), 0.25)
})

test_that("new rows go through the fit's own model frame", {
  halved <- function(x) x / 2
  knots <- 2
  side <- ~ celltype + I(prior > 0) * poly(karno, 2) + splines::ns(halved(age), knots) + scale(diagtime) + arm
  fit <- quick(update(side, Surv(time, status) ~ .))
  design <- model.matrix(update(side, ~ .), trial)
  expect_named(coef(fit), colnames(design))
  for (rows in list(100, c(137, 3, 20))) {
    new <- droplevels(trial[rows, setdiff(names(trial), c("time", "status"))])
    curves <- predict(fit, new, times = 90, what = "survival")
    expect_equal(curves$mean, unname(colMeans(survival_at(fit, design[rows, , drop = FALSE], 90))), tolerance = 1e-6)
  }
  expect_error(predict(fit, transform(trial[1, ], celltype = "other"), times = 1), "new level")
  expect_error(predict(plain, data.frame(arm = "standard", karno = "60"), times = 1), "karno")
  expect_error(predict(plain, data.frame(arm = "standard", karno = NA_real_), times = 1), "karno")
  expect_error(predict(plain, type = "response"), "no argument 'type'")
})

test_that("`by` sets a variable for everyone, unless a term is computed from it", {
  fit <- quick(Surv(time, status) ~ factor(prior) * karno + age + I(age^2))
  at <- function(value) {
    everyone <- transform(trial, prior = factor(value, c(0, 10)))
    mean(survival_at(fit, model.matrix(~ prior * karno + age + I(age^2), everyone), 90))
  }
  curves <- predict(fit, times = 90, what = "survival", by = "prior")
  expect_equal(curves$mean, c(at(0), at(10), at(10) - at(0)), tolerance = 1e-6)
  expect_equal(predict(fit, what = "median", by = list(karno = c(40, 80)))$arm, c("40", "80", "80 vs 40"))
  expect_error(predict(fit, times = 90, by = "age=40,60"), "computes I\\(age\\^2\\)")
})

test_that("a history in new rows changes a gamma frailty as Bayes's rule says", {
  fit <- quick(Surv(time, status) ~ 1, "gamma_frailty", data = survival::kidney, let = list(cluster = "id"))
  rows <- data.frame(id = 1, time = c(5, 1), status = c(1, 0))
  curves <- predict(fit, rows, times = 50, what = "survival", flags = "--history")
  draws <- as.data.frame(as.matrix(fit))
  cumulative <- function(time) exp(draws$`beta[1]`) * time^draws$shape
  expected <- (1 + cumulative(50) / (1 / draws$variance + cumulative(5)))^-(1 / draws$variance + 1)
  expect_equal(curves$mean[2], mean(expected), tolerance = 1e-6)
})

test_that("rows are selected and omitted as in lm()", {
  gappy <- transform(trial, karno = replace(karno, 1:2, NA))
  fit <- quick(Surv(time, status) ~ ., data = gappy[c("time", "status", "karno", "celltype")],
               subset = celltype != "large")
  same <- quick(Surv(time, status) ~ karno + celltype, data = droplevels(trial[trial$celltype != "large", ][-(1:2), ]))
  expect_identical(as.array(fit), as.array(same))
  expect_equal(nobs(fit), 108)
  expect_output(print(fit), "2 observations deleted")
  expect_error(quick(Surv(time, status) ~ karno, data = gappy, na.action = na.fail), "missing")
})

test_that("each kind of outcome and matrix reaches its script", {
  by_lets <- function(model, ...) {
    draws <- cure(model, trial, let = list(...), n.chains = 2, n.adapt = 300, n.iter = 500, seed = 1)
    as.matrix(draws)
  }
  same <- function(fit, expected) expect_equal(as.matrix(fit), expected)
  suppressWarnings({
    same(quick(Surv(time, status) ~ karno, "cox", let = list(cut = c(50, 100))),
         by_lets("cox", event = "status", X = "contrasts(karno)", cut = "c(50, 100)"))
    same(quick(Surv(time, status) ~ trt | karno, "phph"),
         by_lets("phph", event = "status", X = "design(trt)", Z = "contrasts(karno)"))
    same(quick(Surv(time, status) ~ karno, "parametric", let = list(lifetime = "lognormal")),
         by_lets("parametric", event = "status", X = "design(karno)", lifetime = "lognormal"))
    same(quick(Surv(time, status) ~ 1, "gamma_frailty", let = list(cluster = "celltype")),
         by_lets("gamma_frailty", event = "status", cluster = "celltype"))
    same(quick(Surv(time, factor(status * trt)) ~ 1, "competing_risks"),
         by_lets("competing_risks", cause = "status * trt"))
    same(quick(cbind(Surv(time, status), Surv(diagtime, trt == 1)) ~ 1, "bivariate_geometric"),
         by_lets("bivariate_geometric", time = "cbind(time, diagtime)", event = "cbind(status, trt == 1)"))
  })
})

test_that("late entry and intervals have their likelihoods", {
  rate_of <- function(formula, outcome, data) {
    script <- sprintf("model { for (i in 1:4) { %s ~ dexp(rate) }; rate ~ dgamma(2, 1) }", outcome)
    fit <- quick(formula, script, data = data)
    list(rate = as.matrix(fit)[1, "rate"], terms = log_lik(fit)[1, ])
  }
  late <- rate_of(Surv(a, b, e) ~ 1, "Surv(entry[i], time[i], event[i])", data.frame(a = 1:4, b = 7, e = c(1, 0, 1, 1)))
  expect_equal(late$terms, c(1, 0, 1, 1) * log(late$rate) - late$rate * (6:3), tolerance = 1e-6)
  bounds <- data.frame(a = c(1, 2, NA, 1), b = c(NA, 2, 3, 4))
  seen <- rate_of(Surv(a, b, type = "interval2") ~ 1, "Interval(lower[i], upper[i])", bounds)
  r <- unname(seen$rate)
  expect_equal(exp(seen$terms), c(1 - pexp(1, r), dexp(2, r), pexp(3, r), pexp(4, r) - pexp(1, r)), tolerance = 1e-6)
})

test_that("what a script cannot take is refused", {
  expect_error(quick(Surv(time / 2, time, status) ~ 1, "model { Surv(time[1], event[1]) ~ dexp(1) }"), "no entry")
  expect_error(quick(Surv(time, status) ~ strata(arm)), "cannot have strata")
  expect_error(quick(Surv(time, status) ~ karno + (1 | arm)), "cannot have 1 \\| arm")
  expect_error(quick(Surv(time, status) ~ karno | age), "script reads 1")
  expect_error(quick(cbind(Surv(time, status), Surv(time, status, type = "left")) ~ 1), "right-censored")
  expect_error(quick(time ~ karno), "must be Surv")
  expect_error(quick(Surv(diagtime, status) ~ time), "another name")
  expect_error(quick(Surv(time, status) ~ karno, let = list(X = ~ age)), "formula gives X")
  expect_warning(quick(Surv(time, status) ~ C(celltype, contr.sum)), "contrasts")
})

test_that("the log likelihood is the Weibull's, and loo agrees with the fit's own criterion", {
  design <- model.matrix(~ arm + karno, trial)
  draws <- as.matrix(plain)
  for (draw in c(1, 777)) {
    shape <- draws[draw, "shape"]
    scale <- exp(-log_rates(plain, design)[draw, ] / shape)
    expected <- ifelse(trial$status == 1, dweibull(trial$time, shape, scale, log = TRUE), -(trial$time / scale)^shape)
    expect_equal(log_lik(plain)[draw, ], unname(expected), tolerance = 1e-6)
  }
  skip_if_not_installed("loo")
  expect_lt(abs(loo::loo(plain)$estimates["elpd_loo", "Estimate"] - cure_criteria(plain)$elpd_loo), 0.05)
})

test_that("weights follow their rows, and count as copies", {
  script <- "model { for (i in 1:length(time)) { Surv(time[i], event[i]) ~ dexp(rate) }; rate ~ dgamma(1, 1) }"
  fit <- quick(Surv(time, status) ~ 1, script, weights = karno %/% 10, subset = age > 60)
  kept <- transform(trial[trial$age > 60, ], count = karno %/% 10)
  rate <- cure_summary(fit)[1, ]
  expect_lt(abs(rate$mean - with(kept, (1 + sum(count * status)) / (1 + sum(count * time)))), 4.5 * rate$mcse)
  skip_if_not_installed("loo")
  expect_error(loo::loo(fit), "weights")
})

test_that("posterior and coda see the same chains", {
  skip_if_not_installed("posterior")
  theirs <- posterior::summarise_draws(posterior::as_draws_df(plain), "mean", "rhat")
  expect_equal(as.numeric(theirs$rhat), summary(plain)$table$rhat[1:4], tolerance = 1e-6)
  expect_equal(unname(coda::as.mcmc.list(plain)[[2]][3, ]), unname(as.array(plain)[3, 2, ]))
})

test_that("fits are ranked under their names, and outlive their session", {
  path <- tempfile()
  saveRDS(plain, path)
  again <- readRDS(path)
  ranks <- cure_compare(none = quick(Surv(time, status) ~ 1), again)
  expect_equal(ranks$fit, c("again", "none"))
  expect_equal(ranks$elpd_loo[1], cure_criteria(plain)$elpd_loo, tolerance = 1e-6)
  expect_error(cure_compare(plain, half = quick(Surv(time, status) ~ 1, data = trial[1:70, ])), "half")
  expect_match(paste(readLines(cure_report(again, path, by = "arm")), collapse = ""), "standard")
})

test_that("a fit prints and plots", {
  expect_output(print(plain), "karno.*hazard ratio")
  expect_output(print(summary(plain)), "karno.*hazard ratio.*elpd_loo")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  curves <- plot(plain, by = "arm", times = c(0, 90), main = "Lung cancer")
  own <- model.matrix(~ arm + karno, trial)[trial$arm == "standard", ]
  expect_equal(curves$mean[curves$arm == "standard"], c(1, mean(survival_at(plain, own, 90))), tolerance = 0.01)
  expect_equal(unique(plot(plain, newdata = trial[1:2, ], what = "hazard")$row), 1:2)
})

test_that("the draws are the command's, to the last bit", {
  skip_if(!nzchar(Sys.getenv("CURE")), "the variable CURE does not name the command")
  file <- tempfile()
  out <- tempfile()
  utils::write.csv(trial[c("time", "status", "karno", "prior")], file, row.names = FALSE)
  words <- c("run", "promotion", "--data", file, "--let", "event = status", "--let", "X = design(~ prior * karno)",
             "--chains", 2, "--warmup", 300, "--draws", 500, "--out", out)
  expect_equal(system2(Sys.getenv("CURE"), shQuote(words), stdout = FALSE, stderr = FALSE), 0)
  fit <- quick(Surv(time, status) ~ prior * karno, "promotion")
  expect_identical(as.matrix(fit), as.matrix(read_cure(out)))
})
