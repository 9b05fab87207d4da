# A script is its name, and its bytes if they are given in memory.

script_in_memory <- function(lines) {
  list(name = "model.cure", files = list(model.cure = charToRaw(paste0(as_bytes(lines), "\n", collapse = ""))))
}

# A function's body is read as R2jags reads it, where %_% joins a distribution to its T(,).
script_of <- function(model) {
  if (is.function(model)) {
    lines <- gsub("%_%", "", deparse(body(model), width.cutoff = 500L), fixed = TRUE)
    return(script_in_memory(if (lines[1] == "{") c("model {", lines[-1]) else c("model {", lines, "}")))
  }
  if (inherits(model, "{")) { # what nimbleCode() returns
    return(script_in_memory(c("nimbleCode({", deparse(model, width.cutoff = 500L, control = "digits17")[-1], ")")))
  }
  if (inherits(model, "connection")) return(script_in_memory(readLines(model, warn = FALSE)))
  if (!is.character(model) || !length(model) || anyNA(model)) {
    stop("`model` must be a file, a standard script's name, text, a connection, a function or NIMBLE code",
         call. = FALSE)
  }
  is_text <- length(model) > 1 || (grepl("{", model, fixed = TRUE) && !suppressWarnings(file.exists(model)))
  if (is_text) script_in_memory(model) else list(name = path.expand(model))
}

# Without its comments. NULL for a standard script, or one that cannot be found.
own_text <- function(script) {
  if (length(script$files)) return(without_comments(rawToChar(script$files[[1]])))
  if (utils::file_test("-f", script$name)) without_comments(readLines(script$name, warn = FALSE))
}

script_text <- function(script) {
  text <- own_text(script)
  if (is.null(text)) without_comments(request("show", script$name)) else text
}

without_comments <- function(lines) {
  text <- iconv(paste(lines, collapse = "\n"), "UTF-8", "UTF-8", sub = "?")
  gsub("(?s)#[^\n]*|/\\*.*?\\*/", "", text, perl = TRUE)
}

words_in <- function(text) {
  text <- as.character(text)
  gsub("`", "", unlist(regmatches(text, gregexpr("`[^`]*`|[[:alpha:]][[:alnum:]._]*", text))), fixed = TRUE)
}

# The text of each input's default, or "", by name. A script with no input block can read any name that it has.
script_inputs <- function(script) {
  text <- script_text(script)
  block <- regmatches(text, regexec("\\binput\\s*\\{([^}]*)\\}", text, perl = TRUE))[[1]][2]
  if (is.na(block)) return(vapply(unique(words_in(text)), function(word) "", ""))
  entry <- "(`[^`]*`|[[:alpha:]][[:alnum:]._]*)\\s*(?:\\[[^]]*\\])?[ \t]*(?:=\\s*([^\n;]*))?"
  entries <- regmatches(block, gregexpr(entry, block, perl = TRUE))[[1]]
  stats::setNames(sub(entry, "\\2", entries, perl = TRUE), words_in(sub(entry, "\\1", entries, perl = TRUE)))
}
