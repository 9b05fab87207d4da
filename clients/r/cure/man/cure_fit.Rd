\name{cure_fit}
\alias{cure_fit}
\title{Fit a Survival or Cure Model from a Formula}
\description{
  Samples the posterior of a standard script, or one of your own, with the outcome and covariates of a formula.
  Escape or Ctrl-C stops it. The option \code{cure.progress} says whether its progress is shown.
}
\usage{
cure_fit(formula, data, model = "promotion", let = list(), subset = NULL,
         weights = NULL, na.action = getOption("na.action"), chains = 4,
         warmup = 1000, draws = 2000, thin = 1,
         seed = sample.int(.Machine$integer.max, 1), inits = NULL,
         monitor = NULL, flags = character(), out = NULL)
}
\arguments{
  \item{formula}{such as \code{Surv(time, status) ~ arm * age}.}
  \item{data}{a data frame.}
  \item{model}{a name that \code{cure_command("list")} shows, or a script in any form that \code{\link{cure}} takes.}
  \item{let}{the script's other inputs, such as \code{list(beta_sd = 2.5, cluster = "hospital")}. A string is an
    expression, which may name columns of \code{data}.}
  \item{subset, na.action}{as in \code{\link[stats]{lm}}.}
  \item{weights}{the power of each row's likelihood: a count of like subjects, or a discount for a historical trial.}
  \item{chains}{the number of chains.}
  \item{warmup}{iterations of each chain that tune the sampler and are discarded.}
  \item{draws}{draws kept from each chain.}
  \item{thin}{one iteration in this many is kept.}
  \item{seed, inits, flags, out}{as in \code{\link{cure}}.}
  \item{monitor}{the nodes to record; by default the parameters and scalar derived nodes.}
}
\details{
  The left side gives the script these inputs.
  \tabular{ll}{
    \code{Surv(time, status)} \tab \code{time} and \code{event} \cr
    \code{cbind(Surv(t1, s1), Surv(t2, s2))} \tab the same, with a column for each endpoint \cr
    \code{Surv(time, cause)}, with a factor \tab \code{time}, and \code{cause} from 0 \cr
    \code{Surv(start, stop, status)} \tab \code{entry}, \code{time} and \code{event} \cr
    \code{Surv(a, b, type = "interval2")} \tab \code{lower} and \code{upper}
  }
  The right side gives the matrix \code{X}, or \code{Z} if the script has only that. For a script with both, write
  \code{~ arm | age}. A matrix has an intercept unless the script's default for it is \code{contrasts()}.
  Every factor is compared with its first level, even an ordered one.
}
\value{
  An object of class \code{cure_fit}, which holds all that it needs and so can be saved with \code{saveRDS}.
}
\seealso{
  \code{\link{predict.cure_fit}}, \code{\link{plot.cure_fit}}, \code{\link{summary.cure_fit}}, \code{\link{log_lik}},
  \code{\link{cure_compare}}, \code{\link{cure_report}} and \code{vignette("cure")}.
}
\examples{
relapse <- subset(survival::colon, etype == 1)
fit <- cure_fit(Surv(time / 365.25, status) ~ rx + node4, relapse, draws = 500)
fit
predict(fit, what = "cure", by = "rx")
plot(fit, by = "rx", xlab = "Years")
}
