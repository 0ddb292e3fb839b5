"""Helpers of lesson 13: weather."""

from carga.lessons.weather import plots

__all__ = ["plots"]
