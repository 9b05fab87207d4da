binomial <- "model { y ~ dbin(p, 20); p ~ dbeta(1, 1) }"

# One observation is too few for leave-one-out scores, and every fit of it says so.
fit <- function(..., seed = 1) {
  withCallingHandlers(cure(..., seed = seed), cure_warning = function(said) {
    if (said$kind == "pareto_k") invokeRestart("muffleWarning")
  })
}

# What the model computes from its data, read from a node that also depends on an unknown.
seen <- function(expression, data, ...) {
  model <- sprintf("model { u ~ dunif(1, 2); seen <- (%s) * step(u) }", expression)
  unname(suppressWarnings(fit(model, data, n.chains = 1, n.iter = 10, variable.names = "seen", ...))[[1]][1, ])
}

test_that("the draws are an mcmc.list of the right posterior", {
  draws <- fit(binomial, list(y = 7), n.chains = 3, n.iter = 4000, thin = 2, n.adapt = 500)
  expect_s3_class(draws, "mcmc.list")
  expect_equal(c(coda::nchain(draws), coda::niter(draws), start(draws), end(draws)), c(3, 2000, 502, 4500))
  figures <- summary(draws)$statistics
  expect_lt(abs(figures[["Mean"]] - 8 / 22), 4.5 * figures[["Time-series SE"]])
})

test_that("a model may be text, lines, a file, a connection or a function", {
  expected <- fit(binomial, list(y = 7))
  path <- tempfile("it's a {model}")
  writeLines(binomial, path)
  as_function <- function() {
    y ~ dbin(p, 20)
    p ~ dbeta(1, 1)
  }
  for (model in list(strsplit(binomial, ";")[[1]], path, textConnection(binomial), as_function)) {
    expect_identical(fit(model, list(y = 7)), expected)
  }
  truncated <- function() NULL
  body(truncated) <- str2lang("x ~ dnorm(0, 1) %_% T(2, )")
  expect_gt(min(unlist(fit(truncated))), 2)
})

test_that("set.seed fixes the result", {
  with_seed <- function(seed) {
    set.seed(seed)
    cure(binomial, list(y = 7))
  }
  expect_identical(with_seed(1), with_seed(1))
  expect_false(identical(with_seed(1), with_seed(2)))
})

test_that("values arrive as R holds them", {
  cube <- array(1:24, 2:4, dimnames = list(c("a", "b"), NULL, NULL))
  expect_equal(seen("a[2, 1, 3]", list(a = cube)), unname(cube[2, 1, 3]))
  expect_equal(seen("(x - 1) * 2^52", list(x = 1 + 2^-52)), 1)
  expect_equal(seen("m[2, 1] + v[1]", list(m = data.frame(a = 1:2, b = 3:4), v = c(named = 10))), 12)
  expect_equal(seen("sum(b) + exp(x[2])", list(b = c(TRUE, FALSE, TRUE), x = c(1, -Inf), none = NULL)), 2)
  expect_equal(seen("v[g[1]]", list(v = c(10, 20), g = factor(c("a", "b"), levels = c("b", "a")))), 20)
  expect_equal(seen("x[1] * y", list2env(list(x = 3, y = 5, unrelated = list(), f = sum))), 15)
  expect_equal(seen("z", list(`my \"x\"` = 4), let = c(z = "2 * `my \"x\"`")), 8)
})

test_that("NA is an unknown", {
  draws <- fit("model { for (i in 1:3) { y[i] ~ dnorm(5 * i, 100) } }", list(y = c(5, NA, 15)), variable.names = "y[2]")
  expect_lt(abs(mean(unlist(draws)) - 10), 4.5 * 0.1 / sqrt(8000))
})

test_that("a standard script takes a data frame with a factor, and can keep its fit", {
  set.seed(1)
  arms <- c("z", "\u00e9")
  trial <- data.frame(time = rexp(400, rep(c(1, 3), 200)), event = TRUE, arm = factor(arms, arms))
  trial$arm[1] <- NA
  expect_error(fit("weibull", trial, let = "X = design(arm)"), "drop-missing")
  out <- tempfile()
  expect_warning(draws <- fit("weibull", trial, let = "X = design(arm)", flags = "--drop-missing", out = out), "row")
  effect <- as.matrix(draws)[, "beta[2]"]
  expect_lt(abs(mean(effect) - log(3)), 3 * sd(effect))
  expect_identical(read_cure(out), draws)
})

test_that("data may be named, or have members that no model could read", {
  expected <- fit(binomial, list(y = 7))
  y <- 7
  expect_identical(cure(binomial, "y", seed = 1), expected)
  expect_identical(cure(binomial, list("y"), seed = 1), expected)
  expect_warning(draws <- fit(binomial, list(y = 7, settings = list(a = 1))), "never uses 'settings'")
  expect_identical(draws, expected)
  expect_warning(fit(binomial, list(y = 7, extra = 1)), "'extra', from `data`")
})

test_that("NIMBLE's code keeps its meaning, and a range of nodes can be recorded", {
  code <- quote({
    for (k in 1:3) t[k] ~ T(dweib(1, rate = k), 1, )
  })
  draws <- fit(code, variable.names = "t[2:3]")
  expect_equal(colMeans(as.matrix(draws)), c(`t[2]` = 1 + 1 / 2, `t[3]` = 1 + 1 / 3), tolerance = 0.02)
})

test_that("a formula gives model.matrix's columns, and a fit gives its results", {
  set.seed(1)
  trial <- data.frame(time = rexp(200), event = 1, old = c(TRUE, FALSE), size = runif(200))
  out <- tempfile()
  formula <- ~ old * splines::ns(size, 2)
  draws <- fit("weibull", trial, let = list(X = formula), out = out)
  design <- model.matrix(formula, trial)
  expect_equal(head(cure_summary(draws)$label, 6), colnames(design))
  expect_identical(cure_criteria(out), cure_criteria(draws))
  expect_true(is.numeric(cure_criteria(draws)$dic))
  curves <- cure_predict(out, trial[2:3, c("old", "size")], times = 1, flags = c("--what", "survival", "--draws", 8000))
  rates <- exp(design[2:3, ] %*% t(as.matrix(draws)[, 1:6]))
  expect_equal(curves$mean, unname(rowMeans(exp(-rates))), tolerance = 1e-4)
})

test_that("each chain starts from its inits", {
  apart <- "model { x ~ dnorm(y, 1e6); y ~ dnorm(x0, 1e-6); x0 <- 0; z ~ dnorm(x, 1e-6) }"
  first <- function(inits) {
    draws <- suppressWarnings(fit(apart, list(z = 0), inits, n.chains = 2, n.iter = 4, n.adapt = 0,
                                  flags = c("--method", "gibbs")))
    round(unname(sapply(draws, function(chain) chain[1, "x"])))
  }
  expect_equal(first(list(x = 7, y = 7, .RNG.name = "base::Super-Duper", .RNG.seed = 1)), c(7, 7))
  expect_equal(first(list(list(x = 7, y = 7), list(x = -9, y = -9))), c(7, -9))
  expect_equal(first(function(chain) list(x = 10 * chain, y = 10 * chain)), c(10, 20))
  expect_error(first(list(list(x = 1))), "1 lists, but there are 2 chains")
})

test_that("faults are R errors", {
  expect_error(fit("model { y ~ dnrom(0, 1) }"), "model.cure:1:13.*dnorm")
  expect_error(fit(binomial, list(y = 21)), "21")
  expect_error(fit(binomial, list(7)), "needs a name")
  expect_error(fit(binomial, list(y = list(7))), "'y' is a list")
  expect_error(fit(binomial, n.chains = 1.5), "n.chains")
  expect_error(fit(binomial, flags = "--chians=2"), "did you mean '--chains'", class = "cure_error")
  expect_error(fit(binomial, flags = c("--coda", "yes")), "belongs to no flag")
  expect_error(read_cure(tempdir()), "no finished fit")
})

test_that("no word is read by a shell", {
  mark <- tempfile()
  for (word in sprintf(c("$(touch %s)", "'; touch %s; '", "`touch %s`", "\"; touch %s; \""), mark)) {
    expect_error(fit(word), "cannot read the script")
    expect_error(fit(binomial, list(y = 7), variable.names = word))
    expect_error(fit(binomial, list(y = 7), let = word))
    expect_s3_class(fit(binomial, list(y = 7), out = file.path(tempfile(), word)), "mcmc.list")
  }
  expect_false(file.exists(mark))
})

test_that("a warning has its kind, and no command is needed", {
  said <- tryCatch(fit(binomial, list(y = 7, extra = 1), command = "no-such-command"), cure_warning = identity)
  expect_equal(said$kind, "unused_data")
  expect_output(cure_command("show", "weibull"), "dweib")
})

test_that("an interrupt stops a run, and R goes on", {
  out <- tempfile()
  # The signal is sent once draws are being written, and so falls inside the library.
  wait <- sprintf("until test -s %s/chain-1.csv.part; do sleep 0.05; done; kill -INT %d", shQuote(out), Sys.getpid())
  system2("timeout", c("60", "sh", "-c", shQuote(wait)), wait = FALSE)
  ending <- tryCatch(fit(binomial, list(y = 7), n.chains = 1, n.iter = 2e9, thin = 100, out = out),
                     interrupt = function(condition) "interrupted")
  expect_identical(ending, "interrupted")
  expect_false(file.exists(file.path(out, "fit.json")))
  expect_s3_class(fit(binomial, list(y = 7)), "mcmc.list")
})
