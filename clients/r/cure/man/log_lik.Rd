\name{log_lik}
\alias{log_lik}
\alias{log_lik.cure_fit}
\alias{loo.cure_fit}
\alias{as_draws.cure_fit}
\alias{as.mcmc.list.cure_fit}
\alias{as.array.cure_fit}
\alias{as.matrix.cure_fit}
\title{A Fit's Draws and Log Likelihood}
\description{
  \code{log_lik} gives each unit's log likelihood in each draw, with the latents integrated out. A unit is a subject,
  or a cluster whose frailty was integrated out.

  A fit also has methods for \code{loo::loo}, \code{posterior::as_draws} and \code{coda::as.mcmc.list}.
}
\usage{
log_lik(object, \dots)
\method{as.array}{cure_fit}(x, \dots)
\method{as.matrix}{cure_fit}(x, \dots)
}
\arguments{
  \item{object, x}{what \code{\link{cure_fit}} returned.}
  \item{\dots}{not used.}
}
\value{
  \code{log_lik} and \code{as.matrix} give a matrix with a row for each draw, one chain after another.
  \code{as.array} gives the draws by iteration, chain and variable.
}
