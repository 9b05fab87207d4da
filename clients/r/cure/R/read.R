read_record <- function(folder) {
  path <- file.path(folder, "fit.json")
  if (!file.exists(path)) stop(folder, " holds no finished fit: it has no fit.json", call. = FALSE)
  jsonlite::read_json(path)
}

read_cure <- function(folder) {
  settings <- read_record(folder)$settings
  coda::mcmc.list(lapply(seq_len(settings$chains), function(chain) {
    path <- file.path(folder, sprintf("chain-%d.csv", chain))
    draws <- utils::read.csv(path, check.names = FALSE, colClasses = "numeric", encoding = "UTF-8")
    coda::mcmc(as.matrix(draws), start = settings$warmup + settings$thin, thin = settings$thin)
  }))
}
