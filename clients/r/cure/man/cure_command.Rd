\name{cure_command}
\alias{cure_command}
\title{Run One of Cure's Commands}
\description{
  Does what the \command{cure} command would do with the same words, and prints the result. No shell reads the words.
}
\usage{
cure_command(command, \dots)
}
\arguments{
  \item{command}{such as \code{"list"}, \code{"show"}, \code{"explain"} or \code{"simulate"}.}
  \item{\dots}{its operands and flags.}
}
\value{
  What was printed, invisibly.
}
\examples{
cure_command("list")
cure_command("show", "promotion")
}
