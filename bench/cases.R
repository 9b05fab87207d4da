# Each case is one posterior, written for each sampler:
#   model, table, lets, monitor   Cure's script, its data, and the nodes to measure
#   stan, jags, data, keep        the programs in peers/, their data as a function of the tables, and the same nodes
#   fixed                         any of those nodes that the script holds constant
#   dimension                     the number of Stan's parameters, where that may be too many for a dense metric
# The Weibull mixture is not a case: Stan's chains keep different labels, so its ESS says nothing.
z <- function(x) as.numeric(scale(x))
cuts <- c(0.25, 0.5, 1, 2)

pieces <- function(time, cut) {
  low <- c(0, cut)
  high <- c(cut, Inf)
  list(J = length(low), piece = findInterval(time, cut, left.open = TRUE) + 1,
       exposure = sapply(seq_along(low), function(j) pmax(0, pmin(time, high[j]) - low[j])))
}

# Golub and Welsch's rule.
legendre <- function(count) {
  i <- seq_len(count - 1)
  jacobi <- matrix(0, count, count)
  jacobi[cbind(i, i + 1)] <- jacobi[cbind(i + 1, i)] <- i / sqrt(4 * i^2 - 1)
  solved <- eigen(jacobi, symmetric = TRUE)
  list(node = solved$values, weight = 2 * solved$vectors[1, ]^2)
}

regression <- function(time, event, x, ...) list(n = length(time), p = ncol(x), time = time, event = event, X = x, ...)
by_sex <- function(d) cbind(1, d$treatment, z(d$age), d$sex)
by_nodes <- function(d) cbind(d$treatment, z(d$age), z(d$nodes))
relapse <- c("time = failtime", "event = failcens")
cut_let <- function(cut) sprintf("cut = c(%s)", toString(cut))

weibull_cure_case <- function(model, jags, beta_sd) {
  list(model = model, table = "e1684", monitor = c("beta", "shape", "lambda"), stan = model, jags = jags,
       lets = c(relapse, "X = design(treatment, scale(age), sex)", paste("beta_sd =", beta_sd)),
       data = function(d) regression(d$failtime, d$failcens, by_sex(d), beta_sd = beta_sd))
}

# `form` is as in peers/piecewise.stan; only the third has a second set of covariates.
piecewise_case <- function(model, form, table, design, covariates, beta_sd) {
  list(model = model, table = table, monitor = c("beta", if (form == 3) "eta", "rate"), stan = "piecewise",
       lets = c(relapse, design, cut_let(cuts), paste("beta_sd =", beta_sd)),
       data = function(d) {
         x <- covariates(d)
         second <- x[, if (form == 3) -1 else 0]
         c(regression(d$failtime, d$failcens, x, form = form, q = ncol(second), Z = second, beta_sd = beta_sd,
                      rate_a = 1, rate_b = 0.01), pieces(d$failtime, cuts))
       })
}

boxcox_case <- function(gamma, cut) {
  list(model = "boxcox", table = "e1694", monitor = c("beta0", "beta", "rate"), stan = "boxcox",
       keep = c("b0", "b", "rate"),
       lets = c("time = failtime", "event = failind", "Z = cbind(treatment, scale(age), sex)", paste("gamma =", gamma),
                cut_let(cut)),
       data = function(d) {
         c(list(g = gamma, n = nrow(d), p = 3, event = d$failind, Z = by_sex(d)[, -1], rate_a = 2, rate_b = 0.01,
                width = as.array(c(diff(c(0, cut)), 0))), pieces(d$failtime, cut), legendre(10))
       })
}

eyes_case <- function(name, monitor, priors) {
  list(model = name, table = "eyes", monitor = monitor, stan = name, dimension = 197 + 2 + length(monitor),
       lets = c("cluster = patient", "X = design(treated, adult)", "shape_prior = c(2, 1)", priors),
       data = function(d) {
         regression(d$time, d$event, cbind(1, d$treated, d$adult), G = max(d$patient), cluster = d$patient)
       })
}

cases <- list(
  promotion = weibull_cure_case("promotion", c("promotion_latent", "promotion_zeros"), 100),
  mixture_cure = weibull_cure_case("mixture_cure", "mixture_cure_zeros", 2.5),
  weibull = list(
    model = "weibull", table = "dlbcl", monitor = c("beta", "shape"), stan = "weibull_mixture",
    jags = "weibull_interval", lets = c("event = status", "X = design(gcb, lymph, prolif, bmp6, mhc2)"),
    data = function(d) {
      regression(d$time, d$status, cbind(1, d$gcb, d$lymph, d$prolif, d$bmp6, d$mhc2), K = 1, beta_sd = 100,
                 shape_a = 1, shape_b = 0.01)
    }
  ),
  stable_frailty = list(
    model = "stable_frailty", table = "e1684", monitor = c("beta", "shape", "lambda", "alpha"),
    stan = "stable_frailty", jags = "stable_frailty_zeros", keep = c("beta1", "beta2", "shape", "lambda", "alpha"),
    lets = c("time = cbind(failtime, gaptime)", "event = cbind(failcens, gapcens)",
             "X = design(scale(age), scale(sex), scale(perform))", "lambda_sd = 10"),
    data = function(d) {
      list(n = nrow(d), p = 4, X = cbind(1, z(d$age), z(d$sex), z(d$perform)), beta_sd = 1000, lambda_sd = 10,
           time1 = d$failtime, event1 = d$failcens, time2 = ifelse(d$gaptime > 0, d$gaptime, 1), event2 = d$gapcens,
           seen2 = as.numeric(d$gaptime > 0))
    }
  ),
  multivariate_poisson = list(
    model = "multivariate_poisson", table = "retinopathy", monitor = c("beta", "shape", "lambda", "theta0"),
    stan = "bivariate_poisson", keep = c("beta1", "beta2", "shape", "lambda", "theta0"),
    lets = c("time = cbind(time1, time2)", "event = cbind(event1, event2)", "X = design(adult)", "beta_sd = 2.5"),
    data = function(d) {
      c(list(n = nrow(d), p = 2, X = cbind(1, d$adult), beta_sd = 2.5), d[c("time1", "event1", "time2", "event2")])
    }
  ),
  boxcox_half = boxcox_case(0.5, numeric()),
  boxcox_quadrature = boxcox_case(0.75, c(6, 15)),
  cox = piecewise_case("cox", 1, "e1690", "X = cbind(treatment, scale(age), scale(nodes))", by_nodes, sqrt(1000)),
  cis = piecewise_case("cis", 2, "e1690", "X = design(treatment, scale(age), scale(nodes))",
                       function(d) cbind(1, by_nodes(d)), sqrt(1000)),
  phph = piecewise_case("phph", 3, "e1684",
                        c("X = design(treatment, scale(age), sex)", "Z = cbind(treatment, scale(age), sex)"),
                        by_sex, 2.5),
  lacr = piecewise_case("lacr", 4, "e1684", "X = design(treatment, scale(age), sex)", by_sex, 2.5),
  cure_marker = list(
    model = "cure_marker", table = "e1690", monitor = c("beta", "phi", "theta", "rate"), stan = "cure_marker",
    fixed = sprintf("phi[%d,2]", 1:4),
    lets = c(relapse, "X = cbind(treatment, scale(age), scale(nodes))",
             "Z = design(treatment, scale(age), scale(nodes))", cut_let(cuts), "prior_cure = c(0.9, 0.3)"),
    data = function(d) {
      c(regression(d$failtime, d$failcens, by_nodes(d), q = 4, G = 2, Z = cbind(1, by_nodes(d)),
                   theta_a = rep(1 / 2.5^2, 2), theta_b = 1 / (2.5^2 * -log(c(0.9, 0.3)))), pieces(d$failtime, cuts))
    }
  ),
  lognormal_frailty = eyes_case("lognormal_frailty", c("beta", "shape", "sigma"), "beta_sd = 10"),
  frailty_cure = eyes_case("frailty_cure", c("beta", "shape", "lambda", "sigma"), c("beta_sd = 1", "lambda_sd = 1")),
  joint = list(
    model = file.path(here, "joint.cure"), table = c("pbc_subjects", "pbc_visits"), stan = "joint",
    dimension = 2 * 312 + 10, monitor = c("mu", "tau", "rho", "sigma", "beta", "alpha"),
    data = function(subjects, visits) c(list(n = nrow(subjects), m = nrow(visits)), subjects, visits)
  )
)

# The other three run only when they are named, since Stan takes long over them and its chains seldom mix.
usual_cases <- setdiff(names(cases), c("boxcox_half", "boxcox_quadrature", "cure_marker"))

registry_case <- function(n) {
  columns <- paste0("x", 1:10)
  list(model = "promotion", file = simulated_file(function() registry(n)), monitor = c("beta", "shape", "lambda"),
       stan = "promotion", lets = sprintf("X = design(%s)", toString(columns)),
       data = function(d) regression(d$time, d$event, cbind(1, as.matrix(d[columns])), beta_sd = 100))
}

coefficients_case <- function(p) {
  columns <- paste0("x", seq_len(p - 1))
  list(model = "promotion", file = simulated_file(function() correlated_covariates(1000, columns)), stan = "promotion",
       monitor = c("beta", "shape", "lambda"), dimension = p + 2,
       lets = c(sprintf("X = design(%s)", toString(columns)), "beta_sd = 1"),
       data = function(d) regression(d$time, d$event, cbind(1, as.matrix(d[columns])), beta_sd = 1))
}

clusters_case <- function(count) {
  case <- cases$lognormal_frailty
  modifyList(case, list(file = simulated_file(function() clusters(count)), dimension = count + 5))
}

# The named case, with its tables' files, and the script from TRIALS if there is one.
trial_case <- function(name) {
  case <- cases[[name]]
  script <- file.path(trials, "cases", paste0(case$model, ".cure"))
  if (length(script) && file.exists(script)) case$model <- script
  c(case, list(file = sapply(case$table, table_file)))
}
