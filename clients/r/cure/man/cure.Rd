\name{cure}
\alias{cure}
\alias{read_cure}
\title{Fit a BUGS Script}
\description{
  \code{cure} fits any script and returns the draws. It takes the place of \pkg{rjags}'s
  \code{jags.model} and \code{coda.samples}. \code{read_cure} reads a fit's folder in the same form.
}
\usage{
cure(model, data = list(), inits = NULL, n.chains = 4, n.iter = 2000,
     variable.names = NULL, thin = 1, n.adapt = 1000,
     seed = sample.int(.Machine$integer.max, 1), let = character(),
     flags = character(), out = NULL, command = NULL)
read_cure(folder)
}
\arguments{
  \item{model}{a file, the name of a standard script, the script's text, a connection, a function whose body is the
    model block, or what \code{nimbleCode} returns.}
  \item{data}{a named list, a data frame, an environment, the names of variables, or the paths of data files. A data
    frame inside a list becomes a matrix.
    A factor may index an array or go into \code{design()}; for arithmetic, give \code{as.integer} of it.}
  \item{inits}{a named list, a list of them with one for each chain, or a function that returns one and may take
    \code{chain}. \code{.RNG.name}, \code{.RNG.seed} and \code{.RNG.state} are ignored.}
  \item{n.chains}{the number of chains.}
  \item{n.iter}{iterations of each chain after warm-up, of which one in \code{thin} is kept.}
  \item{variable.names}{the nodes to record; by default the parameters and scalar derived nodes.}
  \item{thin}{the thinning interval.}
  \item{n.adapt}{warm-up iterations, which are discarded.}
  \item{seed}{by default drawn from R's generator, so that \code{set.seed} fixes the result.}
  \item{let}{data computed from other data, such as \code{c(X = "design(arm, scale(age))")}. A formula stands for its
    design matrix, as in \code{list(X = ~ arm * age)}, and numbers for themselves.}
  \item{flags}{more words for \command{cure run}, such as \code{c("--method", "gibbs")}.}
  \item{out}{a folder in which to keep the fit, for \command{cure report} and the other commands.}
  \item{command}{ignored, since the package holds Cure.}
  \item{folder}{a fit's folder.}
}
\value{
  An \code{\link[coda]{mcmc.list}}. A fault in the model or data is an error of class \code{cure_error}. Each of the
  fit's warnings is a warning of class \code{cure_warning}, with a member \code{kind}.
}
\seealso{
  \code{\link{cure_fit}} to fit from a formula, and \code{\link{cure_summary}} for the cure fraction, the criteria and predictions.
}
\examples{
draws <- cure("model { y ~ dbin(p, 20); p ~ dbeta(1, 1) }", list(y = 7))
summary(draws)
}
