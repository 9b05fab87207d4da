# A fit's folder, read into R and written out again.

read_fit <- function(folder) {
  folder <- path.expand(folder)
  path <- file.path(folder, "fit.json")
  if (!file.exists(path)) stop(folder, " holds no finished fit: it has no fit.json", call. = FALSE)
  record <- jsonlite::read_json(path)
  draws <- .Call(c_read_draws, as_bytes(folder))
  draws[is.nan(draws)] <- NA
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = unlist(record$columns))
  summary <- utils::read.csv(file.path(folder, "summary.csv"), encoding = "UTF-8")
  list(draws = draws, summary = summary, criteria = record$criteria, record = record)
}

chains_of <- function(fit) {
  settings <- fit$record$settings
  coda::mcmc.list(lapply(seq_len(ncol(fit$draws)), function(chain) {
    draws <- matrix(fit$draws[, chain, ], nrow(fit$draws), dimnames = list(NULL, dimnames(fit$draws)$variable))
    coda::mcmc(draws, start = settings$warmup + settings$thin, thin = settings$thin)
  }))
}

read_cure <- function(folder) {
  fit <- read_fit(folder)
  structure(chains_of(fit), cure = fit[c("summary", "criteria")])
}

result_of <- function(fit, part) {
  if (inherits(fit, "cure_fit")) return(fit[[part]])
  if (is.character(fit)) fit <- read_cure(fit)
  if (is.null(attr(fit, "cure"))) stop("`fit` must be what cure() returned, or a fit's folder", call. = FALSE)
  attr(fit, "cure")[[part]]
}

cure_summary <- function(fit) result_of(fit, "summary")

cure_criteria <- function(fit) result_of(fit, "criteria")

# A cure_fit carries the files that later requests read, so that it can be saved and sent like any other R object.
read_files <- function(folder) {
  files <- list.files(folder, "^(fit\\.json|data\\.R|units\\.csv|summary\\.csv|draws-[0-9]+\\.bin)$")
  lapply(stats::setNames(file.path(folder, files), files), function(path) readBin(path, "raw", file.size(path)))
}

# The fit's folder, which for a cure_fit is written at `place`.
folder_of <- function(fit, place) {
  if (is.character(fit)) return(path.expand(fit))
  if (!inherits(fit, "cure_fit")) {
    stop("expected what cure_fit() returned, or a fit's folder, which cure() keeps if given `out`", call. = FALSE)
  }
  dir.create(place)
  for (name in names(fit$files)) writeBin(fit$files[[name]], file.path(place, basename(name)))
  place
}

# A request about one fit, whose messages call it "the fit".
ask_fit <- function(command, fit, options, files = list()) {
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  place <- file.path(scratch, "fit")
  request(command, folder_of(fit, place), options, files, function(text) gsub(place, "the fit", text, fixed = TRUE))
}

cure_report <- function(fit, file = "report.html", by = NULL) {
  if (inherits(fit, "cure_fit") && !is.null(by)) by <- column_for(fit$design, by)
  ask_fit("report", fit, c(out = path.expand(file), option("by", by)))
  invisible(file)
}

cure_compare <- function(..., by = "elpd_loo") {
  fits <- list(...)
  labels <- vapply(substitute(list(...))[-1], function(fit) if (is.language(fit)) deparse1(fit) else "", "")
  labels[!nzchar(labels)] <- paste("fit", which(!nzchar(labels)))
  is_folder <- vapply(fits, function(fit) is.character(fit) && length(fit) == 1, NA)
  labels[is_folder] <- unlist(fits[is_folder])
  labels[nzchar(names(fits))] <- names(fits)[nzchar(names(fits))]
  scratch <- new_scratch()
  on.exit(unlink(scratch, recursive = TRUE))
  places <- file.path(scratch, sprintf("%06d", seq_along(fits)))
  folders <- vapply(seq_along(fits), function(k) folder_of(fits[[k]], places[k]), "")
  path <- file.path(scratch, "comparison.csv")
  request("compare", folders, c(option("by", by), csv = path), rename = function(text) {
    for (k in seq_along(places)) text <- gsub(places[k], labels[k], text, fixed = TRUE)
    text
  })
  table <- utils::read.csv(path, colClasses = c(fit = "character"), encoding = "UTF-8")
  table$fit <- labels[match(table$fit, folders)]
  table
}
