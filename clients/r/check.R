#!/usr/bin/env Rscript
# Runs the package's tests and the manual's R examples, checks that coda and posterior, given a fit by read_fit.R, find
# what Cure's own summary says, and lints all R code.
# usage, from the project's root, with the package installed: check.R

# The files of bench/ and of the package share their names, which lintr cannot see from one file.
lint_all <- function() {
  linters <- lintr::linters_with_defaults(lintr::line_length_linter(120), object_usage_linter = NULL,
                                          cyclocomp_linter = lintr::cyclocomp_linter(25))
  files <- list.files(c("bench", "clients"), "\\.R$", recursive = TRUE, full.names = TRUE)
  unlist(lapply(files, function(file) capture.output(print(lintr::lint(file, linters)))))
}
linting <- parallel::mcparallel(lint_all())

testthat::test_dir("clients/r/cure/tests/testthat", package = "cure", load_package = "installed", reporter = "check")

page <- paste(readLines("docs/r-and-python.md"), collapse = "\n")
shown <- regmatches(page, gregexpr("(?s)(?<=```r\n).*?(?=```)", page, perl = TRUE))[[1]]
example <- new.env()
fit <- tempfile()
grDevices::pdf(NULL)
invisible(capture.output(eval(parse(text = gsub('"fit"', deparse(fit), shown, fixed = TRUE)), example)))
stopifnot(coda::is.mcmc.list(example$draws), inherits(example$fit, "cure_fit"))

reader <- list2env(list(commandArgs = function(...) fit))
invisible(capture.output(sys.source("clients/r/read_fit.R", reader)))
ours <- read.csv(file.path(fit, "summary.csv"), row.names = 1)[coda::varnames(reader$chains), ]
figures <- c("mean", "sd", "ess_bulk", "ess_tail", "rhat")
theirs <- sapply(posterior::summarise_draws(reader$draws, figures)[figures], as.numeric)
stopifnot(abs(as.matrix(ours[figures]) / theirs - 1) < 1e-3)

faults <- parallel::mccollect(linting)[[1]]
writeLines(faults)
quit(status = length(faults) > 0)
