"""A Gaussian process on the weather and the calendar, whose backtest costs little."""

from carga.forecasters._gaussian_process.model import GaussianProcess

__all__ = ["GaussianProcess"]
