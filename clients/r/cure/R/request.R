# Requests to the library. Options are a named character vector, with NA for one that takes no value.

severity_note <- 1
severity_warning <- 2
status_cancelled <- 130

# `files` holds the bytes of any file that is given in memory, by name. Returns what the command would print.
request <- function(command, operands, options = character(), files = list(), rename = identity) {
  result <- .Call(c_run, command, as_bytes(operands), as_bytes(names(options)), as_bytes(options), files,
                  getOption("cure.progress", interactive()))
  if (result$status == status_cancelled) pass_on_interrupt()
  for (diagnostic in result$diagnostics) signal(diagnostic, rename)
  if (result$status != 0) stop(errorCondition(paste0(result$output, command, " failed"), class = "cure_error"))
  rename(result$output)
}

# The library reads UTF-8. Text of unknown encoding, such as a path, is left as it is unless the locale says otherwise.
as_bytes <- function(text) {
  text <- as.character(text)
  is_latin <- Encoding(text) == "latin1" | l10n_info()$`Latin-1`
  text[is_latin] <- enc2utf8(text[is_latin])
  text
}

signal <- function(diagnostic, rename) {
  placed <- sub("(error|warning): ", "", trimws(diagnostic$display, "right"))
  text <- rename(if (is.na(diagnostic$source)) trimws(diagnostic$message, "right") else placed)
  if (diagnostic$severity == severity_note) {
    message(text)
  } else if (diagnostic$severity == severity_warning) {
    warning(warningCondition(text, kind = diagnostic$kind, class = "cure_warning"))
  } else {
    stop(errorCondition(text, class = "cure_error"))
  }
}

# The library has stopped and cleaned up, so R can now do what it does on any interrupt.
pass_on_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

option <- function(name, values) {
  values <- as.character(values)
  if (anyNA(values)) stop("`", name, "` cannot be NA", call. = FALSE)
  stats::setNames(values, rep(name, length(values)))
}

whole <- function(value) {
  if (!is.numeric(value) || length(value) != 1 || !is.finite(value) || value != round(value)) {
    stop("`", deparse(substitute(value)), "` must be one whole number", call. = FALSE)
  }
  sprintf("%.0f", value)
}

numbers <- function(values) {
  if (!length(values)) return(NULL)
  if (!is.numeric(values)) stop("`", deparse(substitute(values)), "` must be numbers", call. = FALSE)
  short <- sprintf("%.15g", values)
  paste(ifelse(is.na(values) | suppressWarnings(as.numeric(short)) == values, short, sprintf("%.17g", values)),
        collapse = ",")
}

# Words as they would be typed after the command.
read_words <- function(command, words) {
  words <- as.character(words)
  operands <- options <- character()
  while (length(words)) {
    name <- sub("=.*", "", words[1])
    takes_next <- identical(name, words[1]) && length(words) > 1 && .Call(c_takes_value, command, name)
    if (!grepl("^-.", name)) {
      operands <- c(operands, words[1])
    } else {
      value <- if (takes_next) words[2] else if (name != words[1]) substring(words[1], nchar(name) + 2) else NA
      options <- c(options, stats::setNames(as.character(value), name))
    }
    words <- words[-seq_len(1 + takes_next)]
  }
  list(operands = operands, options = options)
}

flag_options <- function(command, flags) {
  words <- read_words(command, flags)
  if (length(words$operands)) stop("`flags` has '", words$operands[1], "', which belongs to no flag", call. = FALSE)
  words$options
}

cure_command <- function(command, ...) {
  if (!is.character(command) || length(command) != 1) stop("`command` must be one word", call. = FALSE)
  words <- read_words(command, c(...))
  output <- request(command, words$operands, words$options)
  cat(output)
  invisible(output)
}

new_scratch <- function() {
  scratch <- tempfile("cure")
  dir.create(scratch, mode = "0700")
  scratch
}
