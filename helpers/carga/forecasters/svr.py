"""Support vector regression on daily peaks, as in the peaks study."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.svm import SVR

from carga._common import Floats
from carga.errors import InputError
from carga.forecasters.recursive import PAPER_DAYS, RecursiveForecaster

COSTS = tuple(2.0**power for power in range(-3, 8))
EPSILON = 0.05


def weekday_code(weekdays: ArrayLike) -> Floats:
    """Return six indicators a day, for Monday (0) to Saturday. Sunday is all zeros."""
    return np.eye(7)[np.asarray(weekdays), :6]


def raise_cost(error: Callable[[float], float], least_gain: float = 0.01) -> float:
    """Double `C` from 1/8 until `error(C)` stops falling, and return the last `C` that helped.

    A fall of less than `least_gain`, as a share of the error, does not count. `C` stops at 128.
    """
    best, lowest = COSTS[0], error(COSTS[0])
    for cost in COSTS[1:]:
        found = error(cost)
        if not found < (1 - least_gain) * lowest:
            break
        best, lowest = cost, found
    return best


class PeakSVR(RecursiveForecaster):
    """Forecast each day from the days before it and its weekday, by support vector regression.

    The kernel is `exp(-|a - b|^2 / inputs)`, and errors under 0.05 are free, after scaling.

    Parameters
    ----------
    lags : int or sequence of int
        How many past days are inputs, or which.
    C : float, optional
        The cost of an error. By default `raise_cost` finds it on the last weeks of the history.
    train_days : int
        How much of the history to learn from, at most.
    """

    steps = ("daily",)

    def __init__(
        self, lags: int | Sequence[int] = 84, C: float | None = None, train_days: int = PAPER_DAYS
    ) -> None:
        self.lags = lags
        self.C = C
        self.train_days = train_days

    def _choose(self, error: Callable[[float], float]) -> float:
        if self.C is not None and not 0 < self.C < np.inf:
            raise InputError(f"The cost C must be a number above 0, not {self.C}.")
        return self.C or raise_cost(error)

    def _regressor(self, setting: float, rows: int) -> SVR:
        return SVR(kernel="rbf", gamma="auto", epsilon=EPSILON, C=setting)

    def _inputs(self, scaled: pd.Series) -> Floats:
        lagged = super()._inputs(scaled)
        return np.hstack([lagged, weekday_code(scaled.index[-len(lagged) :].day_of_week)])

    def _run(self, model: SVR, scaled: pd.Series, ends: Sequence[int], horizon: int) -> Floats:
        lags, longest, values = np.array(self.lags_), max(self.lags_), scaled.to_numpy()
        paths = np.array([np.append(values[end - longest : end], [0] * horizon) for end in ends])
        last_weekday = scaled.index[np.array(ends) - 1].day_of_week.to_numpy()
        for step in range(horizon):
            code = weekday_code((last_weekday + step + 1) % 7)
            inputs = np.hstack([paths[:, longest + step - lags], code])
            paths[:, longest + step] = model.predict(inputs)
        return paths[:, longest:]
