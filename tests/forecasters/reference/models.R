# The 13 classical models in R: each takes a series and forecasts 12 steps.
suppressMessages(library(forecast))

h <- 12
with_harmonics <- function(y, K) {
  fit <- auto.arima(y, seasonal = FALSE, xreg = fourier(y, K))
  forecast(fit, xreg = fourier(y, K, h))
}
models <- list(
  AES = function(y) ses(y, h),
  AED = function(y) holt(y, h),
  AET = function(y) hw(y, h),
  ETS = function(y) forecast(ets(y), h),
  DC = function(y) forecast(stl(y, s.window = "periodic"), h = h),
  SARIMA = function(y) forecast(auto.arima(y), h),
  SARIMA_FOURIER = function(y) {
    each <- lapply(seq_len(frequency(y) %/% 2), function(K) with_harmonics(y, K))
    each[[which.min(sapply(each, function(result) result$model$aicc))]]
  },
  BATS = function(y) forecast(bats(y, use.parallel = FALSE), h),
  TBATS = function(y) forecast(tbats(y, use.parallel = FALSE), h),
  SNAIVE = function(y) snaive(y, h),
  TSLMS = function(y) forecast(tslm(y ~ season), h = h),
  TSLMT = function(y) forecast(tslm(y ~ trend), h = h),
  TSLMTS = function(y) forecast(tslm(y ~ trend + season), h = h)
)
# Two other readings of the paper's text.
variants <- list(
  AET_MULTIPLICATIVE = function(y) hw(y, h, seasonal = "multiplicative"),
  SARIMA_FOURIER_2 = function(y) with_harmonics(y, 2)
)
