\name{summary.cure_fit}
\alias{summary.cure_fit}
\alias{print.summary.cure_fit}
\alias{print.cure_fit}
\alias{coef.cure_fit}
\alias{nobs.cure_fit}
\title{Summarise a Fit}
\description{
  The posterior of each parameter and of the cure fraction, what each coefficient means, the criteria and the warnings.
}
\usage{
\method{summary}{cure_fit}(object, \dots)
\method{print}{summary.cure_fit}(x, digits = 3, \dots)
\method{print}{cure_fit}(x, \dots)
\method{coef}{cure_fit}(object, \dots)
\method{nobs}{cure_fit}(object, \dots)
}
\arguments{
  \item{object, x}{what \code{\link{cure_fit}} returned, or its summary.}
  \item{digits}{significant digits.}
  \item{\dots}{passed on when a summary's tables are printed.}
}
\value{
  \code{summary} gives a list with the data frame \code{table}, the \code{criteria} and the \code{warnings}.
  \code{coef} gives the coefficients' posterior means, and \code{nobs} the number of rows.
}
