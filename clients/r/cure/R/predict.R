cure_predict <- function(folder, data = NULL, times = NULL, by = NULL, flags = character(), command = NULL) {
  if (inherits(folder, "cure_fit")) return(predict(folder, data, times, by = by, flags = flags))
  data <- data_source(data)
  options <- c(option("data", data$names), times = numbers(times), option("by", by), flag_options("predict", flags))
  utils::read.csv(text = ask_fit("predict", folder, options, data$files), encoding = "UTF-8")
}

predict.cure_fit <- function(object, newdata = NULL, times = NULL, what = NULL, by = NULL, given = NULL,
                             average = NULL, level = 0.95, draws = 1000, flags = character(), ...) {
  if (...length()) refuse("predict() has no argument '", c(names(list(...)), "")[1], "'; see ?predict.cure_fit")
  options <- c(times = numbers(times), option("what", what), by = by_word(object$design, by), given = numbers(given),
               level = numbers(level), draws = whole(draws), flag_options("predict", flags))
  if (!is.null(average)) options[if (average) "average" else "each"] <- NA
  columns <- if (!is.null(newdata)) new_columns(object$design, newdata, "--history" %in% names(options))
  predict_columns(object, columns, options)
}

predict_columns <- function(fit, columns, options) {
  data <- if (length(columns)) columns_source(columns)
  options <- c(option("data", data$names), options)
  table <- utils::read.csv(text = ask_fit("predict", fit, options, data$files), colClasses = "character",
                           na.strings = "", encoding = "UTF-8")
  is_text <- names(table) %in% c("quantity", "endpoint", "arm", "class", "state", "effects")
  table[!is_text] <- lapply(table[!is_text], as.numeric)
  is_estimate <- names(table) %in% c("mean", "sd", "lower", "median", "upper", "value")
  table[is_estimate | colSums(!is.na(table)) > 0]
}

# "arm", "age=40,60", or list(age = c(40, 60)).
by_word <- function(design, by) {
  if (is.null(by)) return(NULL)
  if (length(by) != 1) refuse("`by` takes one variable, as in \"arm\" or list(age = c(40, 60))")
  if (is.list(by)) by <- paste0(names(by), "=", if (is.numeric(by[[1]])) numbers(by[[1]]) else toString(by[[1]]))
  name <- if (by %in% names(design$columns)) by else sub("=.*", "", by)
  paste0(column_for(design, trimws(name)), substring(by, nchar(name) + 1))
}
