"""Helpers of lesson 10: forecasting your own data."""

from carga.lessons.your_own_data import plots
from carga.lessons.your_own_data._data import OUTPUT_FILES, bundled_indicators
from carga.lessons.your_own_data._holdout import hide_end, reveal

__all__ = ["OUTPUT_FILES", "bundled_indicators", "hide_end", "plots", "reveal"]
