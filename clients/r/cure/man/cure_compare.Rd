\name{cure_compare}
\alias{cure_compare}
\title{Rank Fits of the Same Outcomes}
\description{
  Ranks fits, best first. A difference within two standard errors is weak evidence.
}
\usage{
cure_compare(\dots, by = "elpd_loo")
}
\arguments{
  \item{\dots}{two or more results of \code{\link{cure_fit}}, or fits' folders. They may be given names.}
  \item{by}{\code{"elpd_loo"}, \code{"lpml"}, \code{"waic"}, \code{"dic"}, \code{"eaic"} or \code{"ebic"}; or
    \code{"bic"} or \code{"evidence"}, for Bayes factors.}
}
\value{
  A data frame with each fit's \code{difference} from the best, its \code{se}, and every criterion.
}
