"""Helpers of lesson 00: a tour of the data."""

from carga.lessons.start_here import plots

__all__ = ["plots"]
