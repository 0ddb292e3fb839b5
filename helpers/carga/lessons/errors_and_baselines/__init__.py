"""Helpers of lesson 01: error measures, baselines and backtests."""

from carga.lessons.errors_and_baselines import plots
from carga.lessons.errors_and_baselines._data import refuse_zeros

__all__ = ["plots", "refuse_zeros"]
