# The parts of the benchmark. Each prints a table or a sentence of docs/performance.md.
schedule_of <- function(warm_up, draws, limit, chains = 4) {
  list(chains = chains, warm_up = count_setting("WARMUP", warm_up), draws = count_setting("DRAWS", draws),
       limit = count_setting("LIMIT", limit))
}
full_schedule <- schedule_of(1000, 2500, limit = 120)

schedule_text <- function(schedule) {
  sprintf("%s warm-up and %s kept draws a chain, %s", count_text(schedule$warm_up), count_text(schedule$draws),
          if (run_count == 1) "one run" else sprintf("median of %d runs", run_count))
}

measure_default <- function(case, schedule) measure(list(cure_sampler("auto", case, schedule)), case$fixed)[[1]]
measure_stan <- function(case, schedule) best_of(measure(stan_samplers(case, schedule), case$fixed))
measure_jags <- function(case, schedule) best_of(measure(jags_samplers(case, schedule), case$fixed))

describe_machine <- function() {
  processor <- sub(".*: ", "", grep("^model name", readLines("/proc/cpuinfo"), value = TRUE))
  say("%s on %s, with %s of its processors; %s data.", call_or_stop(cure_command, "--version"), processor[1],
      call_or_stop("nproc", character()), if (is.null(trials)) "simulated" else "trial")
}

measure_rates <- function(names = usual_cases) {
  say("\nEffective draws per CPU second, with CmdStan %s and JAGS %s: %s.", cmdstan_version(),
      suppressMessages(rjags::jags.version()), schedule_text(full_schedule))
  table_head("Case", "Cure", "Stan", "Stan's metric", "JAGS", "Cure / Stan", "Cure / JAGS", "Gap")
  ratios <- sapply(names, function(name) {
    case <- trial_case(name)
    ours <- measure_default(case, full_schedule)
    stan <- measure_stan(case, full_schedule)
    jags <- measure_jags(case, full_schedule)
    table_row(sprintf("`%s`", name), rate_text(ours), rate_text(stan), if (counts(stan)) stan$way else "",
              rate_text(jags), sapply(c(ratio(ours, stan), ratio(ours, jags), gap(ours, stan)), figure_text))
    ratio(ours, stan)
  })
  ratios <- na.omit(ratios)
  if (length(ratios)) {
    say("\nOver the %d of %d cases that have a ratio to Stan, the least is %s and the geometric mean is %s.",
        length(ratios), length(names), figure_text(min(ratios)), figure_text(exp(mean(log(ratios)))))
  }
}

# Each of Cure's other methods, and its share of the time limit. Those that update one node at a time soon need it all.
other_methods <- c(nuts = 1, collapsed = 0.1, partial = 0.1, gibbs = 0.1)

# A method that runs out of time at one size is not tried at the larger ones. The default and Stan are tried at all.
measure_sizes <- function(heading, sizes, case_of_size) {
  schedule <- schedule_of(500, 500, limit = 60, chains = 2)
  limits <- ceiling(other_methods * schedule$limit)
  say("\nEffective draws per CPU second: %s. The time limit is %d s for the default and Stan, and %s.",
      schedule_text(schedule), schedule$limit, toString(sprintf("%d s for `%s`", limits, names(limits))))
  table_head(heading, "Default", sprintf("`%s`", names(limits)), "Stan", "Default / best other", "Default / Stan")
  in_time <- names(limits)
  for (size in unique(pmax(2, ceiling(sizes / shrink)))) {
    case <- case_of_size(size)
    ours <- measure_default(case, schedule)
    sampler_of <- function(method) cure_sampler(method, case, modifyList(schedule, list(limit = limits[[method]])))
    others <- lapply(limits, function(limit) list(rate = 0, fault = "not tried"))
    others[in_time] <- measure(lapply(in_time, sampler_of))
    in_time <- Filter(function(method) !identical(others[[method]]$fault, "out of time"), in_time)
    stan <- measure_stan(case, schedule)
    table_row(count_text(size), sapply(c(list(ours), others, list(stan)), rate_text),
              sapply(c(ratio(ours, best_of(others)), ratio(ours, stan)), figure_text))
  }
}

measure_coefficients <- function() measure_sizes("Coefficients", c(2, 10, 40, 60, 150, 500), coefficients_case)
measure_clusters <- function() measure_sizes("Clusters", c(5, 50, 500, 5000), clusters_case)

measure_cold <- function() {
  median_wall <- function(case, ...) median(sapply(1:5, function(run) run_cure_whole(case, ...)$wall))
  case <- trial_case("promotion")
  cache <- tempfile()
  run_cure_whole(case, cache)
  first <- list(model = "promotion", file = file.path(here, "..", "examples", "data", "colon.csv"),
                lets = "X = design(arm, node4)", monitor = "beta")
  table_head("A whole `cure run`, median of five", "Wall time")
  row <- function(label, seconds) table_row(label, paste(figure_text(seconds), "s"))
  row("the case `promotion`, with an empty cache", median_wall(case))
  row("the same with a warm cache, so that no C compiler runs", median_wall(case, cache))
  row("the README's first run, with an empty cache", median_wall(first))
  row("the same with `--draws-only`", median_wall(first, flags = "--draws-only"))
}

measure_kernel <- function() {
  case <- trial_case("promotion")
  writeLines(c("", call_or_stop(file.path(build, "bench", "promotion_kernel"), c(case$model, case$file, case$lets))))
}

measure_maths <- function() writeLines(c("", call_or_stop(file.path(build, "bench", "vector_maths"), character())))

measure_scale <- function() {
  schedule <- schedule_of(500, 500, limit = 300)
  n <- round(1e5 / shrink)
  case <- registry_case(n)
  say("\nEffective draws per CPU second: %s.", schedule_text(schedule))
  table_head("Subjects", "Cure", "Stan", "Stan's metric", "Cure / Stan", "Gap")
  ours <- measure_default(case, schedule)
  stan <- measure_stan(case, schedule)
  table_row(count_text(n), rate_text(ours), rate_text(stan), if (counts(stan)) stan$way else "",
            sapply(c(ratio(ours, stan), gap(ours, stan)), figure_text))
}

measure_million <- function() {
  table_head("Subjects", "Wall time", "CPU time", "Peak memory", "CPU time for a row and an effective draw")
  for (n in round(c(1e5, 1e6) / shrink)) {
    run <- run_cure_whole(registry_case(n))
    figures <- c(run$wall, run$seconds, run$megabytes, 1e9 * run$seconds / n / least_ess(run$draws))
    table_row(count_text(n), paste(sapply(figures, figure_text, 3), c("s", "s", "MB", "ns")))
  }
}

# Compiles Stan's programs for the usual cases, and measures nothing.
compile_peers <- function() for (case in cases[usual_cases]) stan_program(case$stan)

parts <- list(compile = compile_peers, rates = measure_rates, coefficients = measure_coefficients,
              clusters = measure_clusters, cold = measure_cold, kernel = measure_kernel, maths = measure_maths,
              scale = measure_scale, million = measure_million)
