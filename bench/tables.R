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

stand_ins <- list(
  e1684 = function() melanoma_trial(274),
  e1690 = function() melanoma_trial(427),
  e1694 = function() melanoma_trial(200, unit = 12),
  dlbcl = function() lymphoma_study(219),
  retinopathy = function() eye_study(197)
)

# Writes what `simulate` returns from a fixed seed, and returns the file's path.
simulated_file <- function(simulate) {
  set.seed(1)
  path <- tempfile(fileext = ".csv")
  write.csv(simulate(), path, row.names = FALSE)
  path
}

table_file <- function(name) {
  if (is.null(trials)) simulated_file(stand_ins[[name]]) else file.path(trials, "data", paste0(name, ".csv"))
}

registry <- function(n) {
  x <- cbind(matrix(rbinom(5 * n, 1, 0.4), n), matrix(round(rnorm(5 * n), 4), n))
  colnames(x) <- paste0("x", 1:10)
  data.frame(promotion_times(exp(drop(x %*% rep(c(0.2, -0.2), 5)))), x)
}

clusters <- function(count, size = 4) {
  n <- count * size
  table <- data.frame(cluster = rep(seq_len(count), each = size), x1 = rbinom(n, 1, 0.5), x2 = round(rnorm(n), 4))
  rate <- exp(-1 + 0.5 * table$x1 - 0.3 * table$x2 + rnorm(count, sd = 0.7)[table$cluster])
  time <- (rexp(n) / rate)^(1 / 1.2)
  limit <- runif(n, 1, 5)
  cbind(table, time = signif(pmin(time, limit), 6), event = as.numeric(time <= limit))
}
