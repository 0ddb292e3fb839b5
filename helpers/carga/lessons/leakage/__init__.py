"""Helpers of lesson 08: data leakage."""

from carga.lessons.leakage import plots

__all__ = ["plots"]
