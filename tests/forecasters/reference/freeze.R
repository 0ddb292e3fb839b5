# Freeze R's answers for the classical models. From the project's root:
#   Rscript tests/forecasters/reference/freeze.R
folder <- "tests/forecasters/reference"
source(file.path(folder, "models.R"))

paper <- read.csv("data/published/combiner_series.csv")
brazil <- read.csv("data/samples/brazil_monthly.csv.gz")
hourly <- read.csv("data/samples/gefcom2012_hourly.csv.gz")
peaks <- aggregate(hourly["zone_1"], list(time = substr(hourly$time, 1, 10)), max)
years <- function(table, column, first, last, period = 12) {
  ts(table[substr(table$time, 1, 4) %in% first:last, column], frequency = period)
}
histories <- list(
  paper_24 = years(paper, 2, 2018, 2019),
  paper_36 = years(paper, 2, 2018, 2020),
  paper_48 = years(paper, 2, 2016, 2019),
  paper_60 = years(paper, 2, 2016, 2020),
  commercial_60 = years(brazil, "energia_consumo_comercio", 2014, 2018),
  industrial_96 = years(brazil, "energia_consumo_industria", 2011, 2018),
  residential_180 = years(brazil, "energia_consumo_residencial", 2004, 2018),
  peaks_365 = years(peaks, "zone_1", 2005, 2005, period = 7)
)

models <- c(models, variants)

# What a test needs to run our equations with R's own estimates.
estimates <- function(fit) {
  if (inherits(fit, "ets")) {
    list(criterion = fit$aicc, mse = fit$mse, smoothing = fit$par[c("alpha", "beta", "gamma", "phi")],
         seed = fit$states[1, ])
  } else if (inherits(fit, "Arima")) {
    list(criterion = fit$aicc)
  } else if (inherits(fit, "bats")) {
    list(criterion = fit$AIC, mse = fit$variance, power = fit[["lambda"]], alpha = fit$alpha,
         beta = fit$beta, phi = fit$damping.parameter, ar = fit$ar.coefficients,
         gamma = c(fit$gamma.values, fit$gamma.one.values, fit$gamma.two.values),
         ma = fit$ma.coefficients, harmonics = fit$k.vector, seed = fit$seed.states)
  }
}

rows <- list()
keep <- function(series, model, values) {
  for (quantity in names(Filter(length, values))) {
    value <- values[[quantity]]
    text <- if (is.character(value)) value else paste(sprintf("%.12g", value), collapse = " ")
    rows[[length(rows) + 1]] <<- data.frame(series, model, quantity, value = gsub("NA", "nan", text))
  }
}
for (series in names(histories)) {
  for (model in names(models)) {
    result <- tryCatch(models[[model]](histories[[series]]), error = identity)
    if (inherits(result, "error")) {
      keep(series, model, list(error = conditionMessage(result)))
    } else {
      keep(series, model, c(list(form = result$method, forecast = result$mean), estimates(result$model)))
    }
  }
}
write.csv(do.call(rbind, rows), file.path(folder, "r_forecast.csv"), row.names = FALSE)
