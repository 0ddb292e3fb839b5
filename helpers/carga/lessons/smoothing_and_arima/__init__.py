"""Helpers of lesson 12: exponential smoothing and ARIMA."""

from carga.lessons.smoothing_and_arima import plots

__all__ = ["plots"]
