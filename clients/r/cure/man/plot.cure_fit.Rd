\name{plot.cure_fit}
\alias{plot.cure_fit}
\title{Plot Fitted Curves}
\description{
  Draws the fitted curve with its interval. For the fit's own rows, survival is drawn over Kaplan-Meier.
  A fit with weights has neither that nor \code{by}; \code{\link{cure_report}} draws both.
  For traces, plot \code{coda::as.mcmc.list(x)}.
}
\usage{
\method{plot}{cure_fit}(x, by = NULL, newdata = NULL, what = c("survival", "hazard"),
     times = NULL, level = 0.95, \dots)
}
\arguments{
  \item{x}{what \code{\link{cure_fit}} returned.}
  \item{by}{a variable of the formula. Each of its values gets the curve of its own subjects.}
  \item{newdata}{a data frame, each row of which gets a curve.}
  \item{what}{the quantity to draw.}
  \item{times}{by default, evenly spaced up to the last in the data.}
  \item{level}{of the intervals.}
  \item{\dots}{settings for \code{\link[graphics]{plot.default}}, such as \code{xlab}.}
}
\value{
  The predictions that were drawn, invisibly.
}
