# A sampler is a function of a run's number. It returns `draws`, as iteration x chain x variable, and the CPU `seconds`
# that they took, with warm-up included and compiling left out. Stan's are in stan.R.
#
# A schedule has `chains`, `warm_up`, `draws` for each chain, and the `limit` on a process's CPU seconds.
cpu <- function(work) sum(system.time(work, gcFirst = FALSE)[c("user.self", "sys.self", "user.child", "sys.child")])
peer_nodes <- function(case) if (is.null(case$keep)) case$monitor else case$keep
peer_data <- function(case) do.call(case$data, lapply(unname(case$file), read.csv))
data_words <- function(case) c(rbind("--data", case$file))
case_words <- function(case) c(case$model, data_words(case), if (length(case$lets)) rbind("--let", case$lets))

call_or_stop <- function(command, words, ...) {
  log <- tempfile()
  on.exit(unlink(log))
  if (suppressWarnings(system2(command, shQuote(words), stdout = log, stderr = log, ...)) != 0) {
    stop(command, " failed:\n", paste(readLines(log), collapse = "\n"), call. = FALSE)
  }
  invisible(readLines(log))
}

# Returns the CPU seconds. The system ends a process that reaches the limit, and the error is then of class "late".
timed_call <- function(command, words, limit) {
  limited <- c(sprintf("--cpu=%d", limit), command, words)
  seconds <- cpu(outcome <- tryCatch(call_or_stop("prlimit", limited), error = identity))
  if (inherits(outcome, "error")) stop(if (seconds > 0.9 * limit) errorCondition("late", class = "late") else outcome)
  seconds
}

# The variables are put in the order of `nodes`.
stack_chains <- function(chains, nodes) {
  draws <- aperm(simplify2array(lapply(chains, as.matrix)), c(1, 3, 2))
  draws[, , order(match(sub("\\[.*", "", dimnames(draws)[[3]]), nodes), na.last = NA), drop = FALSE]
}

# A peer's chains share no work, so its rate does not depend on how many there are. To save time, a run begins no
# further chain after this many seconds.
enough_seconds <- 2

chain_by_chain <- function(nodes, schedule, run_chain) {
  function(run) {
    chains <- list()
    seconds <- 0
    while (length(chains) < schedule$chains && seconds < enough_seconds) {
      chain <- run_chain(seed = run * schedule$chains + length(chains))
      chains <- c(chains, list(chain$draws))
      seconds <- seconds + chain$seconds
    }
    list(draws = stack_chains(chains, nodes), seconds = seconds)
  }
}

jags_sampler <- function(name, case, schedule) {
  suppressMessages(library(rjags))
  data <- peer_data(case)
  start <- list(shape = rep(1, 1 + !is.null(data$time2)), .RNG.name = "base::Mersenne-Twister")
  if (name == "weibull_interval") {
    data <- c(data, list(y = ifelse(data$event == 1, data$time, NA), censored = 1 - data$event,
                         limit = data$time + data$event))
    start$y <- ifelse(data$event == 1, NA, data$time + 1)
  }
  chain_by_chain(peer_nodes(case), schedule, function(seed) {
    model <- suppressWarnings(rjags::jags.model(file.path(here, "peers", paste0(name, ".jags")), data,
                                                c(start, .RNG.seed = seed), n.adapt = 0, quiet = TRUE))
    seconds <- cpu({
      rjags::adapt(model, schedule$warm_up, end.adaptation = TRUE, progress.bar = "none")
      draws <- rjags::coda.samples(model, peer_nodes(case), schedule$draws, progress.bar = "none")[[1]]
    })
    list(draws = draws, seconds = seconds)
  })
}

jags_samplers <- function(case, schedule) sapply(case$jags, jags_sampler, case, schedule, simplify = FALSE)

read_cure_chains <- function(folder, nodes) {
  stack_chains(lapply(Sys.glob(file.path(folder, "chain-*.csv")), read.csv, check.names = FALSE), nodes)
}

# The kernels are compiled first, into a standalone sampler.
cure_sampler <- function(method, case, schedule) {
  program <- tempfile()
  function(run) {
    if (!file.exists(program)) {
      call_or_stop(cure_command, c("build", case_words(case), "--method", method,
                                   "--monitor", paste(case$monitor, collapse = ","), "-o", program))
    }
    out <- tempfile()
    on.exit(unlink(out, recursive = TRUE))
    seconds <- timed_call(program, c(data_words(case), "--chains", schedule$chains, "--warmup", schedule$warm_up,
                                     "--draws", schedule$draws, "--seed", run, "--threads", 1, "--draws-only",
                                     "--out", out), schedule$limit)
    list(draws = read_cure_chains(out, case$monitor), seconds = seconds)
  }
}

# A whole `cure run` with its default settings, from the script to the summary.
run_cure_whole <- function(case, cache = tempfile(), flags = NULL) {
  out <- tempfile()
  usage <- tempfile()
  on.exit(unlink(out, recursive = TRUE))
  words <- c("-f", "%M", "-o", usage, cure_command, "run", case_words(case), flags, "--out", out)
  times <- system.time(call_or_stop("/usr/bin/time", words, env = paste0("CURE_CACHE=", shQuote(cache))))
  list(wall = times[["elapsed"]], seconds = times[["user.child"]] + times[["sys.child"]],
       megabytes = scan(usage, quiet = TRUE) * 1024 / 1e6, draws = read_cure_chains(out, case$monitor))
}
