# Freezes R's error measures and Diebold-Mariano tests on the combiner paper's series.
# From the project's root: Rscript tests/evaluation/reference/freeze.R
suppressMessages(library(forecast))
y <- ts(read.csv("data/published/combiner_series.csv")$kwh_per_consumer, start = 2016, frequency = 12)
past <- window(y, end = c(2020, 12))
measures <- accuracy(snaive(past, h = 12), window(y, start = 2021))["Test set", ]
values <- setNames(measures[c("RMSE", "MAE", "MAPE", "MASE", "Theil's U")],
                   c("rmse", "mad", "mape", "mase", "theil_u"))

last_year <- y[13:72] - y[1:60]
last_month <- y[13:72] - y[12:71]
for (h in c(1, 3)) for (power in 1:2) {
  test <- dm.test(last_year, last_month, h = h, power = power, varestimator = "bartlett")
  values[sprintf("dm_statistic_h%d_power%d", h, power)] <- test$statistic
  values[sprintf("dm_p_h%d_power%d", h, power)] <- test$p.value
}
write.csv(data.frame(name = names(values), value = values),
          "tests/evaluation/reference/r_values.csv", row.names = FALSE, quote = FALSE)
