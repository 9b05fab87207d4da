plot_points <- 60
plot_draws <- 400
most_arms <- 12

plot.cure_fit <- function(x, by = NULL, newdata = NULL, what = c("survival", "hazard"), times = NULL, level = 0.95,
                          ...) {
  what <- match.arg(what)
  if (!is.null(by) && !is.null(newdata)) refuse("give `by` or `newdata`, not both")
  if (!is.null(by) && x$is_weighted) refuse("plot() cannot weight each arm's own rows; cure_report() can")
  if (is.null(times)) times <- plot_times(x$design$columns)
  options <- c(what = what, times = numbers(times), level = numbers(level), draws = whole(plot_draws))
  arms <- arms_of(x$design, by)
  table <- if (is.null(newdata)) {
    do.call(rbind, lapply(names(arms), function(arm) {
      own <- if (!is.null(by)) rows_of(x$design$columns, arms[[arm]])
      cbind(arm = arm, predict_columns(x, own, c(average = NA, options)))
    }))
  } else {
    predict_columns(x, new_columns(x$design, newdata), options)
  }
  label <- if (is.null(newdata)) table$arm else paste("row", table$row)
  if (length(unique(table$endpoint)) > 1) label <- paste(label, "endpoint", table$endpoint)
  colours <- draw_curves(split(table, factor(label, unique(label))), what, list(...))
  if (is.null(newdata) && what == "survival" && !x$is_weighted) draw_kaplan_meier(x$design$outcome, arms, colours)
  invisible(table)
}

plot_times <- function(columns) {
  times <- unlist(columns[intersect(c("time", "lower", "upper"), names(columns))], use.names = FALSE)
  seq(0, max(times[is.finite(times)]), length.out = plot_points)
}

# Each arm's own rows, so that its curve can be set against Kaplan-Meier.
arms_of <- function(design, by) {
  rows <- seq_len(NROW(design$outcome))
  if (is.null(by)) return(list(all = rows))
  column <- design$columns[[if (by %in% names(design$columns)) by else column_for(design, by)]]
  if (is.null(column) || is.array(column) || length(unique(column)) > most_arms) {
    refuse("`by` must name a variable of the formula that has up to ", most_arms, " values")
  }
  split(rows, column, drop = TRUE)
}

rows_of <- function(columns, rows) {
  lapply(columns, function(column) if (is.matrix(column)) column[rows, , drop = FALSE] else column[rows])
}

draw_curves <- function(curves, what, settings) {
  colours <- grDevices::hcl.colors(length(curves), "Dark 3")
  all <- do.call(rbind, curves)
  top <- if (what == "survival") 1 else max(all$upper[is.finite(all$upper)])
  frame <- list(x = range(all$time), y = c(0, top), type = "n", las = 1, xlab = "Time",
                ylab = if (what == "survival") "Survival" else "Hazard")
  do.call(graphics::plot, utils::modifyList(frame, settings))
  for (k in seq_along(curves)) {
    curve <- curves[[k]]
    graphics::polygon(c(curve$time, rev(curve$time)), c(curve$lower, rev(curve$upper)), border = NA,
                      col = grDevices::adjustcolor(colours[k], 0.2))
    graphics::lines(curve$time, curve$mean, col = colours[k], lwd = 2)
  }
  if (length(curves) > 1) graphics::legend("topright", names(curves), col = colours, lwd = 2, bty = "n")
  colours
}

draw_kaplan_meier <- function(outcome, arms, colours) {
  if (!inherits(outcome, "Surv") || !attr(outcome, "type") %in% c("right", "counting")) return()
  loadNamespace("survival") # for its method of `[`, if the fit was read from a file
  for (k in seq_along(arms)) {
    graphics::lines(survival::survfit(outcome[arms[[k]]] ~ 1), conf.int = FALSE, col = colours[k])
  }
}
