# The benchmark's data: the trials' tables, or seeded stand-ins with their sizes and columns.

# The first of a Poisson number of Weibull times, censored uniformly over the second half of the follow-up.
promotion_times <- function(theta, follow_up = 8, unit = 1) {
  share <- rexp(length(theta)) / theta
  time <- ifelse(share < 1, qweibull(pmin(share, 1), 1.1, 1.2), Inf)
  limit <- runif(length(theta), follow_up / 2, follow_up)
  list(time = signif(unit * pmin(time, limit), 6), event = as.numeric(time <= limit))
}

melanoma_trial <- function(n, unit = 1) {
  table <- data.frame(treatment = rbinom(n, 1, 0.5), age = round(rnorm(n, 47, 13), 4), sex = rbinom(n, 1, 0.4),
                      perform = rbinom(n, 1, 0.1), nodes = sample(1:4, n, TRUE))
  frailty <- rgamma(n, 3, 3)
  relapse <- promotion_times(frailty * exp(0.2 - 0.35 * table$treatment + 0.1 * table$nodes), unit = unit)
  death <- promotion_times(2.5 * frailty)
  cbind(table, failtime = relapse$time, failcens = relapse$event, failind = relapse$event,
        gaptime = death$time * relapse$event, gapcens = death$event * relapse$event)
}

lymphoma_study <- function(n) {
  genes <- matrix(round(rnorm(5 * n), 2), n, dimnames = list(NULL, c("gcb", "lymph", "prolif", "bmp6", "mhc2")))
  time <- rweibull(n, 0.7, 8 * exp(genes %*% c(0.3, 0.3, -0.4, -0.2, 0.3)))
  limit <- runif(n, 3, 15)
  data.frame(time = signif(pmin(time, limit), 4), status = as.numeric(time <= limit), genes)
}

eye_study <- function(n) {
  adult <- rbinom(n, 1, 0.42)
  frailty <- rgamma(n, 2, 2)
  treated <- promotion_times(frailty * exp(-0.7 - 0.5 * adult), 6)
  control <- promotion_times(frailty * exp(0.35 * adult), 6)
  data.frame(time1 = treated$time, event1 = treated$event, time2 = control$time, event2 = control$event, adult)
}

# Weibull times with a log-normal frailty for each patient, in the columns of the table `eyes`.
clusters <- function(count, size = 4) {
  n <- count * size
  patient <- rep(seq_len(count), each = size)
  table <- data.frame(patient, treated = rep_len(1:0, n), adult = rbinom(count, 1, 0.42)[patient])
  rate <- exp(-1.5 - table$treated + 0.1 * table$adult + rnorm(count)[patient])
  time <- (rexp(n) / rate)^(1 / 1.3)
  limit <- runif(n, 1, 5)
  cbind(table, time = signif(pmin(time, limit), 6), event = as.numeric(time <= limit))
}

# A marker that follows a line for each subject and is measured yearly. The hazard is exp(level + slope t).
liver_trial <- function(n) {
  start <- rnorm(n, 0.5, 1)
  trend <- rnorm(n, 0.18 + 0.07 * (start - 0.5), 0.17)
  level <- -4.4 + 1.24 * start
  slope <- 1.24 * trend
  death <- log1p(pmax(-1, slope * rexp(n) / exp(level))) / slope
  limit <- runif(n, 3, 12)
  time <- signif(pmin(death, limit), 5)
  id <- rep(seq_len(n), ceiling(time))
  visit <- sequence(ceiling(time)) - 1
  list(subjects = data.frame(time, event = as.numeric(death <= limit), drug = rbinom(n, 1, 0.5)),
       visits = data.frame(id, visit, y = round(rnorm(length(id), start[id] + trend[id] * visit, 0.35), 4)))
}

stand_ins <- list(
  e1684 = function() melanoma_trial(274),
  e1690 = function() melanoma_trial(427),
  e1694 = function() melanoma_trial(200, unit = 12),
  dlbcl = function() lymphoma_study(219),
  retinopathy = function() eye_study(197),
  eyes = function() clusters(197, size = 2),
  pbc_subjects = function() liver_trial(312)$subjects,
  pbc_visits = function() liver_trial(312)$visits
)

# Writes what `simulate` returns from a fixed seed, and returns the file's path.
simulated_file <- function(simulate) {
  set.seed(1)
  path <- tempfile(fileext = ".csv")
  write.csv(simulate(), path, row.names = FALSE)
  path
}

table_file <- function(name) {
  if (is.null(trials)) return(simulated_file(stand_ins[[name]]))
  path <- file.path(trials, "data", paste0(name, ".csv"))
  if (!file.exists(path)) fail("there is no ", path, "; add it, or leave out TRIALS to use simulated tables")
  path
}

registry <- function(n) {
  x <- cbind(matrix(rbinom(5 * n, 1, 0.4), n), matrix(round(rnorm(5 * n), 4), n))
  colnames(x) <- paste0("x", 1:10)
  data.frame(promotion_times(exp(drop(x %*% rep(c(0.2, -0.2), 5)))), x)
}

# Neighbouring covariates have a correlation of 1/2, and together they explain about as much whatever their number.
correlated_covariates <- function(n, columns) {
  p <- length(columns)
  x <- round(matrix(rnorm(n * p), n) %*% chol(toeplitz(0.5^(seq_len(p) - 1))), 4)
  colnames(x) <- columns
  data.frame(promotion_times(exp(drop(x %*% rnorm(p, sd = 0.5 / sqrt(p))))), x)
}
