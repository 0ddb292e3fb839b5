"""Hyndman and Khandakar's automatic ARIMA: tests choose the differences, and AICc the orders."""

import warnings
from collections.abc import Iterator

import numpy as np
from statsmodels.tools.sm_exceptions import InterpolationWarning
from statsmodels.tsa.stattools import kpss

from carga._common import Floats
from carga.errors import CannotFit
from carga.forecasters.classical.arima_fitting import ArmaRegression, Orders
from carga.forecasters.classical.decomposition import seasonal_strength
from carga.forecasters.classical.family import PERFECT

_LONGEST_EXACT_SEARCH = 72
_STRONG_SEASON = 0.64
_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def seasonal_differences(y: Floats, period: int) -> int:
    """Return 1 if `y` has more than two seasons and they are strong, otherwise 0."""
    return int(len(y) > 2 * period and seasonal_strength(y, period) > _STRONG_SEASON)


def differences(y: Floats) -> int:
    """Return how many differences, up to 2, make `y` pass the KPSS test of stationarity at 5%."""
    for d in range(2):
        if y.var() < PERFECT:
            return d
        with warnings.catch_warnings(action="ignore", category=InterpolationWarning):
            test = kpss(y, nlags=int(3 * np.sqrt(len(y)) / 13), result_object=True)
        if test.statistic <= test.critical_values["5%"]:
            return d
        y = np.diff(y)
    return 2


def search_orders(
    y: Floats, X: Floats, period: int, constant: bool, length: int, exact: bool | None = None
) -> ArmaRegression:
    """Walk from the best of a few simple models to better neighbours, until none is better.

    Parameters
    ----------
    y, X : ndarray
        The differenced series and regressors.
    period : int
        Steps in a season, or 1 for no seasonal terms.
    constant : bool
        Whether a constant may be tried.
    length : int
        The length of the series before differencing, which limits the orders.
    exact : bool, optional
        Whether to rank by the exact likelihood, or by the quicker conditional sum of squares.
        By default, short series get the first. The winner is always fitted exactly.
    """
    most = min(5, length // 3)
    most_seasonal = min(2, length // (3 * period)) if period > 1 else 0
    if exact is None:
        exact = length <= _LONGEST_EXACT_SEARCH
    tried: dict[Orders, ArmaRegression] = {}

    def score(orders: Orders) -> float:
        if orders not in tried:
            model = tried[orders] = ArmaRegression(y, X, orders, period)
            model.fit(exact=False, tolerance=1e-4 if exact else 1e-7)
            if exact:
                model.fit(exact=True, tolerance=1e-7)
        return tried[orders].aicc

    s = min(1, most_seasonal)
    firsts = [(2, 2, s, s), (0, 0, 0, 0), (1, 0, s, 0), (0, 1, 0, s)]
    best: Orders | None = min(
        [*(Orders(*first, constant) for first in firsts), Orders(0, 0, 0, 0, False)], key=score
    )
    while best is not None:
        nearby = _neighbours(best, most, most_seasonal, constant)
        best = next((orders for orders in nearby if score(orders) < score(best)), None)

    for model in sorted(tried.values(), key=lambda model: model.aicc):
        model.fit(exact=True, tolerance=1e-14)
        if np.isfinite(model.aicc):
            return model
    raise CannotFit("The series is too short for any ARIMA model with these regressors.")


def _neighbours(orders: Orders, most: int, most_seasonal: int, constant: bool) -> Iterator[Orders]:
    for up, across in _MOVES:
        P, Q = orders.P + up, orders.Q + across
        if 0 <= P <= most_seasonal and 0 <= Q <= most_seasonal:
            yield orders._replace(P=P, Q=Q)
    for up, across in _MOVES:
        p, q = orders.p + up, orders.q + across
        if 0 <= p <= most and 0 <= q <= most:
            yield orders._replace(p=p, q=q)
    if constant:
        yield orders._replace(constant=not orders.constant)
