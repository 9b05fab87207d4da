# R's values go to the library as saveRDS() would write them, less the attributes that mean nothing to a model.

as_saved <- function(value) serialize(value, NULL, version = 2)

in_memory <- function(value) list(names = "`data`", files = list("`data`" = as_saved(value)))

# The names of the data's files, and the bytes of one that is given in memory.
data_source <- function(data) {
  if (is.character(data) && is.null(names(data))) return(list(names = path.expand(data)))
  values <- plain_values(as.list(data))
  if (!length(values)) return(list())
  is_table <- is.data.frame(data) && !any(vapply(values, is.array, NA))
  in_memory(if (is_table) list2DF(values) else values)
}

# As in R2jags, `data` may be the names of variables. A file of such a name comes first.
names_variables <- function(data, environment) {
  is_name <- function(each) is.character(each) && length(each) == 1 && !is.na(each) && nzchar(each)
  is_variable <- function(each) is_name(each) && !file.exists(each) && is_readable(get0(each, environment))
  (is.character(data) || is.list(data)) && length(data) && is.null(names(data)) && all(vapply(data, is_variable, NA))
}

is_readable <- function(value) is.data.frame(value) || typeof(value) %in% c("double", "integer", "logical", "character")

# As in rjags, a member that the model never names may be anything.
without_unused <- function(data, script, lets) {
  if (!is.list(data) || is.null(names(data))) return(data)
  words <- words_in(c(own_text(script), lets))
  is_left_out <- !vapply(data, function(value) is.null(value) || is_readable(value), NA) & !names(data) %in% words
  for (name in names(data)[is_left_out]) warning("the script never uses '", name, "', from `data`", call. = FALSE)
  data[!is_left_out]
}

# As in rjags, an environment gives the values that the script names.
data_in_environment <- function(environment, script) {
  text <- own_text(script)
  if (is.null(text)) stop("a standard script needs its `data` as a list or a data frame", call. = FALSE)
  Filter(function(value) is.numeric(value) || is.logical(value) || is.factor(value) || is.data.frame(value),
         mget(intersect(words_in(text), ls(environment)), environment))
}

plain_values <- function(values) {
  if (length(values) && (is.null(names(values)) || !all(nzchar(names(values))))) {
    stop("every element of `data` and `inits` needs a name", call. = FALSE)
  }
  values <- Filter(Negate(is.null), values)
  stats::setNames(Map(plain_value, values, names(values)), as_bytes(names(values)))
}

plain_value <- function(value, name) {
  if (is.data.frame(value)) value <- data.matrix(value)
  if (is.factor(value)) {
    words <- as_bytes(levels(value))
    return(structure(as.integer(value), levels = replace(words, is.na(words), "NA"), class = "factor"))
  }
  if (!is_readable(value)) stop("'", name, "' is a ", typeof(value), ", which a model cannot read", call. = FALSE)
  plain <- if (inherits(value, "integer64")) as.double(value) else as.vector(unclass(value))
  if (is.character(plain)) plain <- as_bytes(plain)
  if (length(dim(value)) > 1) dim(plain) <- unname(dim(value))
  plain
}
