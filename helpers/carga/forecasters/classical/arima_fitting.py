"""A regression with ARMA errors, for one choice of orders, on an already differenced series.

The regression coefficients and the variance have closed forms, so the optimiser sees only the ARMA
coefficients.
"""

from math import inf, log, pi
from typing import NamedTuple

import numpy as np
from numba import njit

from carga._common import Floats
from carga.forecasters.classical.arima_equations import arma_polynomials, innovations, log_variance
from carga.forecasters.classical.family import aicc
from carga.forecasters.classical.polynomials import ROOT_MARGIN, roots_beyond
from carga.forecasters.classical.quasi_newton import descend

_NUDGE = 1e-5
#: The arguments of `log_variance` after the coefficients.
_Fixed = tuple[Floats, int, int, int, int, bool]


class Orders(NamedTuple):
    """How many AR, MA, seasonal AR and seasonal MA terms, and whether there is a constant."""

    p: int
    q: int
    P: int
    Q: int
    constant: bool


class ArmaRegression:
    """`y = X b + u`, where `ar(B) u = ma(B) e` and `e` is white noise.

    Attributes
    ----------
    coefficients : ndarray
        The AR, MA, seasonal AR and seasonal MA coefficients, in that order.
    aicc : float
        Infinite until fitted, and for a model with a root near the unit circle.
    """

    def __init__(self, y: Floats, X: Floats, orders: Orders, period: int) -> None:
        self.orders, self.period = orders, period
        self.data = np.ascontiguousarray(np.column_stack([y, self._design(X)]))
        self.coefficients = np.zeros(sum(orders[:4]))
        self.n_parameters = len(self.coefficients) + self.data.shape[1]
        self.aicc = inf

    def _design(self, X: Floats) -> Floats:
        return np.column_stack([X, np.ones(len(X))]) if self.orders.constant else X

    def polynomials(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Multiply the ordinary and seasonal factors into one AR and one MA polynomial."""
        return arma_polynomials(coefficients, *self.orders[:3], self.period)

    def fit(self, exact: bool, tolerance: float) -> None:
        """Move the coefficients to the nearest optimum, and score the model."""
        n = len(self.data)
        used = n if exact else n - self.orders.p - self.orders.P * self.period
        self.aicc = inf
        if used <= self.n_parameters + 1:
            return
        fixed = self.data, *self.orders[:3], self.period, bool(exact)
        start = self.coefficients
        if not all(roots_beyond(part, 1.001) for part in self.polynomials(start)):
            start = np.zeros_like(start)
        self.coefficients, half = _optimum(fixed, start, tolerance / 2)
        if all(roots_beyond(part, ROOT_MARGIN) for part in self.polynomials(self.coefficients)):
            self.aicc = aicc(n * (2 * half + log(2 * pi) + 1), self.n_parameters, n)

    def forecast(self, X: Floats) -> Floats:
        """Forecast `y` for the future rows `X`."""
        ar, ma = self.polynomials(self.coefficients)
        errors, variances, state = innovations(self.data, ar, ma)
        white = errors / np.sqrt(variances)[:, None]
        slopes = np.linalg.lstsq(white[:, 1:], white[:, 0])[0]
        ahead = list(state[:, 0] - state[:, 1:] @ slopes)
        # Beyond the filter's own forecasts, only the AR part is left.
        while len(ahead) < len(X):
            ahead.append(-sum(ar[lag] * ahead[-lag] for lag in range(1, len(ar))))
        return self._design(X) @ slopes + ahead[: len(X)]


@njit(cache=True)
def _objective(coefficients: Floats, fixed: _Fixed) -> tuple[float, Floats]:
    """Return half of `log_variance`, and its gradient by central differences."""
    value, gradient = log_variance(coefficients, *fixed) / 2, np.zeros(len(coefficients))
    nudged = coefficients.copy()
    for i in range(len(nudged) if np.isfinite(value) else 0):
        nudged[i] = coefficients[i] + _NUDGE
        above = log_variance(nudged, *fixed)
        nudged[i] = coefficients[i] - _NUDGE
        gradient[i] = (above - log_variance(nudged, *fixed)) / (4 * _NUDGE)
        nudged[i] = coefficients[i]
        if not np.isfinite(gradient[i]):
            # The search has run into a unit root, where the model is dropped: let it end.
            return value, np.zeros(len(nudged))
    return value, gradient


@njit(cache=True)
def _optimum(fixed: _Fixed, start: Floats, tolerance: float) -> tuple[Floats, float]:
    bounds = np.empty((len(start), 2))
    for i in range(len(start)):
        bounds[i, 0], bounds[i, 1] = -np.inf, np.inf
    return descend(_objective, fixed, start, bounds, tolerance)
