"""A regression with ARMA errors, for one choice of orders, on an already differenced series.

statsmodels supplies the exact likelihood and SciPy the optimiser. The regression coefficients
and the variance have closed forms, so the optimiser sees only the ARMA coefficients.
"""

from math import inf, log, pi
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgels
from scipy.optimize import leastsq
from scipy.signal import lfilter
from statsmodels.tsa.innovations.api import arma_innovations
from statsmodels.tsa.statespace.sarimax import SARIMAX

from carga.arrays import Floats
from carga.forecasters.classical.family import PERFECT, aicc
from carga.forecasters.classical.polynomials import ROOT_MARGIN, roots_beyond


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
        self.data = np.column_stack([y, self._design(X)])
        self.coefficients = np.zeros(sum(orders[:4]))
        self.n_parameters = len(self.coefficients) + self.data.shape[1]
        self.aicc = inf

    def _design(self, X: Floats) -> Floats:
        return np.column_stack([X, np.ones(len(X))]) if self.orders.constant else X

    def polynomials(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Multiply the ordinary and seasonal factors into one AR and one MA polynomial."""
        p, q, P, Q, _ = self.orders
        ar, ma = np.zeros(P * self.period + 1), np.zeros(Q * self.period + 1)
        values = coefficients.tolist()
        ar[:: self.period] = [1.0, *(-value for value in values[p + q : p + q + P])]
        ma[:: self.period] = [1.0, *values[p + q + P :]]
        return (
            np.convolve(ar, [1.0, *(-value for value in values[:p])]),
            np.convolve(ma, [1.0, *values[p : p + q]]),
        )

    def _whiten(self, coefficients: Floats, exact: bool) -> Floats | None:
        """Filter `y` and `X` so that least squares on the result is maximum likelihood.

        Unless `exact`, take the first values as given and earlier errors as 0: the conditional
        sum of squares. Return None for coefficients that have no likelihood.
        """
        ar, ma = self.polynomials(coefficients)
        if not exact:
            moving = lfilter(ar, [1.0, 0.0], self.data, axis=0)[len(ar) - 1 :]
            return lfilter([1.0], ma, moving, axis=0) if roots_beyond(ma, 0.99) else None
        if not roots_beyond(ar, 1.0001):
            return None
        try:
            errors, variances = arma_innovations(self.data, -ar[1:], ma[1:])
        except ValueError:
            return None
        if not variances.min() > 0:
            return None
        return errors * np.sqrt(np.exp(np.log(variances).mean()) / variances)[:, None]

    def _residuals(self, coefficients: Floats, exact: bool, length: int) -> Floats:
        white = self._whiten(coefficients, exact)
        if white is None:
            return np.full(length, 1e6)
        return white[:, 0] - white[:, 1:] @ _least_squares(white)

    def fit(self, exact: bool, tolerance: float) -> None:
        """Move the coefficients to the nearest optimum, and score the model."""
        n = len(self.data)
        used = n if exact else n - self.orders.p - self.orders.P * self.period
        self.aicc = inf
        if used <= self.n_parameters + 1:
            return
        if len(self.coefficients):
            start = self.coefficients
            if not all(roots_beyond(part, 1.001) for part in self.polynomials(start)):
                start = np.zeros_like(start)
            # MINPACK sizes its steps by the point itself, so keep the point away from 0.
            found, *_ = leastsq(
                lambda point: self._residuals(point - 2, exact, used),
                start + 2,
                ftol=tolerance,
                xtol=1e-10,
                factor=0.1,
                maxfev=60 * (len(start) + 1),
                full_output=True,
            )
            self.coefficients = found - 2
        if all(roots_beyond(part, ROOT_MARGIN) for part in self.polynomials(self.coefficients)):
            variance = np.mean(self._residuals(self.coefficients, exact, used) ** 2) + PERFECT
            self.aicc = aicc(n * (log(2 * pi * variance) + 1), self.n_parameters, n)

    def forecast(self, X: Floats) -> Floats:
        """Forecast `y` for the future rows `X`."""
        white = self._whiten(self.coefficients, exact=True)
        assert white is not None
        slopes = _least_squares(white)
        errors = self.data[:, 0] - self.data[:, 1:] @ slopes
        ar, ma = self.polynomials(self.coefficients)
        model = SARIMAX(errors, order=(len(ar) - 1, 0, len(ma) - 1))
        filtered = model.filter(np.r_[-ar[1:], ma[1:], 1.0], cov_type="none")
        return self._design(X) @ slopes + filtered.forecast(len(X))


def _least_squares(table: Floats) -> Floats:
    """Regress the first column on the others."""
    k = table.shape[1] - 1
    return dgels(table[:, 1:], table[:, 0])[1][:k] if k else np.empty(0)
