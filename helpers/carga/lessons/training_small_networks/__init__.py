"""Helpers of lesson 02: training small networks."""

from carga.lessons.training_small_networks import plots

__all__ = ["plots"]
