\name{cure_summary}
\alias{cure_summary}
\alias{cure_criteria}
\alias{cure_predict}
\alias{cure_report}
\title{Results of Any Fit}
\description{
  A fit's summary, with the cure fraction and each coefficient's label; its criteria; its predictions; and its report,
  which is one HTML page.
}
\usage{
cure_summary(fit)
cure_criteria(fit)
cure_predict(folder, data = NULL, times = NULL, by = NULL, flags = character(),
             command = NULL)
cure_report(fit, file = "report.html", by = NULL)
}
\arguments{
  \item{fit}{what \code{\link{cure_fit}} returned, or a fit's folder. \code{cure_summary} and \code{cure_criteria} also
    take what \code{\link{cure}} or \code{read_cure} returned.}
  \item{folder}{a fit's folder, which \code{cure} keeps if it is given \code{out}; or several, to average over them.}
  \item{data}{new rows, as a data frame or a file's path; by default the fit's own.}
  \item{times}{times for survival, hazard and restricted mean.}
  \item{by}{a column to set to each of its values in turn, or by which to split the report's curves.}
  \item{flags}{more words for \command{cure predict}.}
  \item{command}{ignored, since the package holds Cure.}
  \item{file}{where the page is written.}
}
\value{
  \code{cure_summary} and \code{cure_predict} give data frames, \code{cure_criteria} gives a list, and
  \code{cure_report} gives \code{file}, invisibly.
}
