#!/usr/bin/env Rscript
# Measures Cure beside Stan, JAGS and hand-written C, and prints the tables of docs/performance.md.
#
# usage: make bench [ONLY='PART_OR_CASE...'] [SETTING=VALUE...]
# That page lists the parts and the settings. parts.R has the parts, and cases.R the cases.
here <- dirname(normalizePath(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))))

fail <- function(...) {
  message(...)
  quit(status = 2)
}

setting <- function(name, otherwise) if (nzchar(Sys.getenv(name))) Sys.getenv(name) else otherwise

count_setting <- function(name, otherwise) {
  text <- setting(name, otherwise)
  if (!grepl("^[1-9][0-9]{0,8}$", text)) fail(name, " must be a whole number from 1 up, not '", text, "'")
  as.integer(text)
}

build <- setting("BUILD", "build")
cure_command <- setting("CURE", file.path(build, "cure"))
peer_cache <- setting("PEER_CACHE", file.path(build, "peers"))
trials <- setting("TRIALS", NULL)
run_count <- count_setting("RUNS", 3)
shrink <- count_setting("SHRINK", 1)
for (file in c("tables.R", "cases.R", "samplers.R", "stan.R", "rates.R", "markdown.R", "parts.R")) {
  source(file.path(here, file))
}

asked <- if (length(commandArgs(TRUE))) commandArgs(TRUE) else c("rates", "cold", "kernel", "maths")
if ("scaling" %in% asked) asked <- c(setdiff(asked, "scaling"), "coefficients", "clusters")
unknown <- setdiff(asked, c(names(parts), names(cases)))
if (length(unknown)) {
  fail("there is no part or case '", unknown[1], "'; choose from: ", toString(c(names(parts), "scaling", names(cases))))
}
describe_machine()
if (any(asked %in% names(cases))) measure_rates(intersect(asked, names(cases)))
for (name in intersect(asked, names(parts))) parts[[name]]()
