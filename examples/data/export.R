# Writes this folder's tables from R's survival and MASS packages. Run it in this folder: Rscript export.R

save_table <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)
years <- function(days) round(days / 365.25, 4)

relapse <- subset(survival::colon, etype == 1)
death <- subset(survival::colon, etype == 2)
stopifnot(relapse$id == death$id)
save_table(with(relapse, data.frame(
  id, time = years(time), event = status, death_time = years(death$time), death = death$status,
  arm = c("control", "lev", "lev+5fu")[as.integer(rx)], age, male = sex, node4, obstruct, extent
)), "colon.csv")

treated <- subset(survival::retinopathy, trt == 1)
control <- subset(survival::retinopathy, trt == 0)
stopifnot(treated$id == control$id)
# The package counts from 6.5 months after treatment; Cancho et al. count from treatment.
since_treatment <- function(months) round((months + 6.5) / 12, 4)
save_table(data.frame(
  id = treated$id, time1 = since_treatment(treated$futime), event1 = treated$status,
  time2 = since_treatment(control$futime), event2 = control$status, adult = as.integer(treated$type == "adult")
), "retinopathy.csv")

save_table(with(survival::kidney, data.frame(
  patient = id, time = years(time), event = status, age, female = sex - 1, disease
)), "kidney.csv")

save_table(with(MASS::Melanoma, data.frame(
  time = years(time), event = as.integer(status == 1), death = as.integer(status != 2),
  male = sex, age, year, thickness, ulcer
)), "melanoma.csv")

visits <- survival::pbcseq
patients <- visits[!duplicated(visits$id), ]
stopifnot(patients$id == seq_len(nrow(patients)))
save_table(with(patients, data.frame(
  time = years(futime), event = as.integer(status == 2), drug = trt, age = round(age, 1),
  female = as.integer(sex == "f")
)), "pbc.csv")
save_table(with(visits, data.frame(id, visit = years(day), bilirubin = bili, albumin)), "pbc_visits.csv")
