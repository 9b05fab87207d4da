\name{predict.cure_fit}
\alias{predict.cure_fit}
\title{Predict Survival, Hazard and Cure}
\description{
  Predicts for new rows, which get the fit's factor levels, knots and scales, or for the fit's own.
}
\usage{
\method{predict}{cure_fit}(object, newdata = NULL, times = NULL, what = NULL, by = NULL,
        given = NULL, average = NULL, level = 0.95, draws = 1000,
        flags = character(), \dots)
}
\arguments{
  \item{object}{what \code{\link{cure_fit}} returned.}
  \item{newdata}{a data frame with the covariates; by default the fit's own rows.}
  \item{times}{times for survival, hazard and restricted mean.}
  \item{what}{only these quantities, such as \code{"survival"}, \code{"hazard"}, \code{"restricted_mean"},
    \code{"median"} and \code{"cure"}.}
  \item{by}{a variable to set to each of its values for everyone, with contrasts against the first: \code{"arm"}, or
    \code{list(age = c(40, 60))}. It cannot be one from which a term such as \code{ns(age, 3)} is computed.}
  \item{given}{condition on being event-free at each of these times.}
  \item{average}{whether to give one prediction for all the rows, or one for each. By default new rows get one each,
    and the fit's own are averaged.}
  \item{level}{of the intervals, which have equal tails.}
  \item{draws}{the most draws to use, evenly spaced.}
  \item{flags}{more words for \command{cure predict}, such as \code{"--each-draw"}. With \code{"--history"}, each row is
    predicted given the outcomes of the other rows in its cluster, which \code{newdata} must then have.}
  \item{\dots}{must be empty.}
}
\value{
  A data frame with a row for each number. Its first columns say what the number is, and those that never apply are
  left out. Then come its posterior \code{mean}, \code{sd}, \code{lower}, \code{median} and \code{upper}.
}
