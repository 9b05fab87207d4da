# Finds CmdStan, compiles the programs of peers/ at its quickest settings, and runs their chains.
stan_package <- "cmdstan=2.39"
stan_build_flags <- c("STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", "STAN_CPP_OPTIMS=true",
                      "CXXFLAGS_OPTIM=-march=native", "PRECOMPILED_HEADERS=true")

install_cmdstan <- function() {
  prefix <- file.path(normalizePath(build), "cmdstan")
  folder <- file.path(prefix, "bin", "cmdstan")
  if (dir.exists(folder)) return(folder)
  if (!nzchar(Sys.which("micromamba"))) {
    fail("this part needs CmdStan: set CMDSTAN to its folder, or put micromamba on your path so that it is installed")
  }
  message("installing CmdStan from conda-forge in ", prefix)
  call_or_stop("micromamba", c("create", "-y", "-p", prefix, "--override-channels", "-c", "conda-forge", stan_package))
  folder
}

cmdstan_folder <- function() {
  folder <- setting("CMDSTAN", install_cmdstan())
  if (!file.exists(file.path(folder, "bin", "stanc"))) {
    fail("there is no bin/stanc in ", folder, "; CMDSTAN must name CmdStan's folder, after 'make build' there")
  }
  normalizePath(folder)
}

# As major.minor.
cmdstan_version <- function() {
  said <- call_or_stop(file.path(cmdstan_folder(), "bin", "stanc"), "--version")[1]
  regmatches(said, regexpr("[0-9]+[.][0-9]+", said))
}

program_version <- function(program) {
  paste(sub(".*= *", "", grep("^stan_version_(major|minor)", call_or_stop(program, "info"), value = TRUE)),
        collapse = ".")
}

# conda-forge's CmdStan comes with its own compiler, and a TBB whose calls to dlopen are resolved only at run time. The
# flags that conda sets are cleared, since they end in -O2, which would undo CmdStan's -O3.
compile_stan <- function(program) {
  folder <- cmdstan_folder()
  compiler <- Sys.glob(file.path(dirname(folder), "*-conda-*-c++"))
  conda <- if (length(compiler)) c(paste0("CXX=", shQuote(compiler)), "LDFLAGS=-Wl,--allow-shlib-undefined")
  call_or_stop("make", c("-s", "-C", folder, stan_build_flags, program),
               env = c("MAKEFLAGS=", "CXXFLAGS=", "CPPFLAGS=", conda))
}

# A compiled program is kept beside a copy of its source, until that or CmdStan's version changes.
stan_program <- function(name) {
  dir.create(peer_cache, showWarnings = FALSE, recursive = TRUE)
  source <- file.path(here, "peers", paste0(name, ".stan"))
  program <- file.path(normalizePath(peer_cache, mustWork = TRUE), name)
  copy <- paste0(program, ".stan")
  is_current <- all(file.exists(program, copy)) && identical(readLines(source), readLines(copy)) &&
    program_version(program) == cmdstan_version()
  if (!is_current) {
    message("compiling ", basename(source), " with CmdStan ", cmdstan_version())
    unlink(program)
    stopifnot(file.copy(source, copy, overwrite = TRUE))
    compile_stan(program)
  }
  program
}

# CmdStan writes beta[1,2] as beta.1.2. The seconds are its own count of warm-up and sampling, where that is less than
# the CPU time, so reading the data is left out.
read_stan_chain <- function(file, nodes, seconds) {
  lines <- readLines(file)
  rows <- lines[!startsWith(lines, "#")]
  is_kept <- sub("[.].*", "", strsplit(rows[1], ",")[[1]]) %in% nodes
  draws <- read.csv(text = rows, colClasses = ifelse(is_kept, "numeric", "NULL"))
  names(draws) <- gsub(".", ",", sub("[.](.*)", "[\\1]", names(draws)), fixed = TRUE)
  own_count <- as.numeric(gsub("[^0-9.]", "", grep("(Total)", lines, fixed = TRUE, value = TRUE)))
  list(draws = draws, seconds = min(seconds, own_count))
}

stan_sampler <- function(metric, case, schedule) {
  program <- stan_program(case$stan)
  data <- tempfile(fileext = ".json")
  jsonlite::write_json(lapply(peer_data(case), function(x) if (length(dim(x)) == 1) I(c(x)) else x), data,
                       auto_unbox = TRUE, digits = NA)
  chain_by_chain(peer_nodes(case), schedule, function(seed) {
    out <- tempfile(fileext = ".csv")
    on.exit(unlink(out))
    seconds <- timed_call(program, c("sample", paste0("num_warmup=", schedule$warm_up),
                                     paste0("num_samples=", schedule$draws), "algorithm=hmc",
                                     paste0("metric=", metric), "data", paste0("file=", data), "init=0.5",
                                     "random", paste0("seed=", seed), "output", "refresh=0", paste0("file=", out)),
                          schedule$limit)
    read_stan_chain(out, peer_nodes(case), seconds)
  })
}

# Warm-up cannot estimate a dense metric of hundreds of dimensions, and each step would cost their square.
most_dense_parameters <- 100

stan_samplers <- function(case, schedule) {
  metrics <- c(diagonal = "diag_e", dense = if (!isTRUE(case$dimension > most_dense_parameters)) "dense_e")
  lapply(metrics, stan_sampler, case, schedule)
}
