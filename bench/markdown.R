# Prints results as Markdown, each row as soon as it is measured.
say <- function(...) {
  cat(sprintf(...), "\n", sep = "")
  flush(stdout())
}

count_text <- function(count) format(count, big.mark = ",", scientific = FALSE)
figure_text <- function(x, digits = 2) if (is.na(x)) "" else count_text(signif(x, digits))

rate_text <- function(result) {
  if (is.null(result)) "" else if (counts(result)) figure_text(result$rate, 3) else result$fault
}

table_row <- function(...) say("| %s |", paste(c(...), collapse = " | "))

table_head <- function(...) {
  say("")
  table_row(...)
  say("|%s", strrep("---|", length(c(...))))
}
