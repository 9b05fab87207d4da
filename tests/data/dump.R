N <- 4L
X <- structure(c(1, 2, NA, 4), dim = c(2L, 2L))
