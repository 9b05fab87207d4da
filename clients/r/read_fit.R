#!/usr/bin/env Rscript
# Reads a fit into coda and posterior, without Cure's own package.
# usage: read_fit.R FIT
folder <- commandArgs(TRUE)[1]
files <- sprintf("%s/chain-%d.csv", folder, seq_along(list.files(folder, "^chain-[0-9]+\\.csv$")))
chains <- coda::mcmc.list(lapply(files, function(file) coda::mcmc(read.csv(file, check.names = FALSE))))
print(coda::HPDinterval(coda::mcmc(as.matrix(chains))))

draws <- posterior::as_draws_array(chains)
print(as.data.frame(posterior::summarise_draws(draws, "mean", "sd", "ess_bulk", "ess_tail", "rhat")))
