# Freeze R's forecasts of the combiner paper's series. It needs the forecast package.
# From the project's root:  Rscript data/reference/freeze_combiner.R
source("tests/forecasters/reference/models.R")
models$SARIMA_FOURIER <- function(y) with_harmonics(y, 4)

paper <- read.csv("data/published/combiner_series.csv")
year <- as.integer(substr(paper$time, 1, 4))
# Each history that the audit uses: three years and their first two, then five and their first four.
first <- c(2016:2018, 2016:2018, 2016, 2016)
last <- c(2018:2020, 2017:2019, 2020, 2019)

rows <- list()
for (i in seq_along(first)) {
  history <- ts(paper$kwh_per_consumer[year %in% first[i]:last[i]], frequency = 12)
  for (model in names(models)) {
    if (model == "DC" && length(history) <= 24) next  # stl needs more than two years.
    months <- setNames(as.list(round(c(models[[model]](history)$mean), 6)), month.abb)
    rows[[length(rows) + 1]] <- data.frame(first = first[i], last = last[i], model, months)
  }
}
write.csv(do.call(rbind, rows), "data/reference/combiner_r.csv", row.names = FALSE, quote = FALSE)
