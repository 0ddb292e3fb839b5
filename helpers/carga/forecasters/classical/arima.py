"""Automatic ARIMA, with the season as seasonal terms or as sines and cosines."""

from numbers import Integral

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic

from carga._common import Floats
from carga.errors import InputError
from carga.features.steps import season_length
from carga.forecasters.classical.arima_fitting import ArmaRegression
from carga.forecasters.classical.arima_search import (
    differences,
    search_orders,
    seasonal_differences,
)
from carga.forecasters.classical.family import ClassicalModel


class _ARIMA(ClassicalModel):
    """Difference the series, model what is left, and sum the forecasts back up.

    Attributes
    ----------
    form_ : str
        The orders, such as `ARIMA(1,0,0)(1,1,0)[12] with drift`.
    aicc_ : float
        The corrected Akaike criterion of the differenced series.
    """

    exact_search: bool | None

    def _choose(self, values: Floats, period: int, d: int, D: int, harmonics: list[int]) -> None:
        """Keep the best model over some numbers of harmonics. With 0, try seasonal terms."""
        self.differencing_ = np.ones(1)
        for lag in [1] * d + [period] * D:
            self.differencing_ = np.convolve(self.differencing_, np.r_[1, np.zeros(lag - 1), -1])
        y, n = self._difference(values), len(values)
        fits: dict[int, ArmaRegression] = {}
        for k in harmonics:
            X = self._difference(_waves(n, period, k))
            fits[k] = search_orders(y, X, 1 if k else period, d + D < 2, n, self.exact_search)
        self.harmonics_ = min(fits, key=lambda k: fits[k].aicc)
        self.fit_ = fits[self.harmonics_]
        self.aicc_ = self._in_own_units(self.fit_.aicc, len(y))
        p, q, P, Q, constant = self.fit_.orders
        self.form_ = f"ARIMA({p},{d},{q})" + (f"({P},{D},{Q})[{period}]" if P + D + Q else "")
        if constant:
            self.form_ += " with drift" if d + D else " with mean"

    def _difference(self, values: Floats) -> Floats:
        lost = len(self.differencing_) - 1
        lagged = (values[lost - lag : len(values) - lag] for lag in range(lost + 1))
        return np.sum(
            [c * part for c, part in zip(self.differencing_, lagged, strict=True)], axis=0
        )

    def _extend(self, horizon: int) -> Floats:
        past = self.history_.to_numpy() / self.unit_
        waves = _waves(len(past) + horizon, season_length(self.history_), self.harmonics_)
        changes = self.fit_.forecast(self._difference(waves)[-horizon:])
        if len(self.differencing_) == 1:
            return changes
        memory = lfiltic([1.0], self.differencing_, past[::-1])
        return lfilter([1.0], self.differencing_, changes, zi=memory)[0]


class AutoARIMA(_ARIMA):
    """Seasonal ARIMA, with its differences chosen by tests and its orders by a stepwise search.

    `ar(B) AR(B^m) (1 - B)^d (1 - B^m)^D y_t = c + ma(B) MA(B^m) e_t`, where `B` steps back once.
    Seasonal terms need three whole seasons, and a seasonal difference more than two.

    Parameters
    ----------
    exact_search : bool, optional
        Whether every candidate is fitted by exact likelihood. By default that is so up to 72
        values. Beyond, the conditional sum of squares ranks them, about five times faster.
    """

    def __init__(self, exact_search: bool | None = None) -> None:
        self.exact_search = exact_search

    def min_length(self, y: pd.Series) -> int:
        return 10

    def _estimate(self, values: Floats, period: int) -> None:
        D = seasonal_differences(values, period)
        d = differences(values[period:] - values[:-period] if D else values)
        self._choose(values, period, d, D, [0])


class FourierARIMA(_ARIMA):
    """A regression on sines and cosines of the season, with non-seasonal ARIMA errors.

    Parameters
    ----------
    harmonics : int, optional
        The pairs of waves, from 1 to half the season. By default AICc chooses.
    exact_search : bool, optional
        As in `AutoARIMA`.

    Attributes
    ----------
    harmonics_ : int
        The pairs that were used.
    """

    def __init__(self, harmonics: int | None = None, exact_search: bool | None = None) -> None:
        self.harmonics = harmonics
        self.exact_search = exact_search

    def min_length(self, y: pd.Series) -> int:
        return season_length(y) + 6

    def _estimate(self, values: Floats, period: int) -> None:
        choices = list(range(1, period // 2 + 1))
        if self.harmonics is not None:
            whole = isinstance(self.harmonics, Integral) and not isinstance(self.harmonics, bool)
            if not whole or self.harmonics not in choices:
                raise InputError(
                    f"harmonics must be None or a whole number from 1 to {choices[-1]} for a "
                    f"season of {period} steps, not {self.harmonics!r}."
                )
            choices = [self.harmonics]
        # AICc compares only models of the same differenced series, so one test serves them all.
        X = np.column_stack([np.ones(len(values)), _waves(len(values), period, choices[-1])])
        d = differences(values - X @ np.linalg.lstsq(X, values)[0])
        self._choose(values, period, d, 0, choices)


def _waves(n: int, period: int, harmonics: int) -> Floats:
    """Return `n` rows of cosines and sines. A sine of two steps is always 0, and is left out."""
    angles = 2 * np.pi / period * np.outer(np.arange(n) % period, np.arange(1, harmonics + 1))
    return np.column_stack([np.cos(angles), np.sin(angles[:, : (period - 1) // 2])])
