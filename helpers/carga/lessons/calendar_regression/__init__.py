"""Helpers of lesson 11: calendar regression."""

from carga.lessons.calendar_regression import plots
from carga.lessons.calendar_regression._data import daily_means

__all__ = ["daily_means", "plots"]
