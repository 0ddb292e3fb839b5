"""Checks for lesson 08, on leakage."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise

_SERIES = pd.Series([4.0, 7, 5, 9, 12, 8, 15, 11], pd.date_range("2020-01", periods=8, freq="MS"))
_ORIGIN = _SERIES.index[4]


def _depends_on_future(forecast: Callable[..., float], y: pd.Series, origin: pd.Timestamp) -> bool:
    return bool(forecast(y, origin) != forecast(y.mask(y.index > origin, 2 * y), origin))


def _scaled(test: np.ndarray, by: np.ndarray) -> np.ndarray:
    return (test - by.min()) / np.ptp(by)


EXERCISES = {
    "lag": Exercise(
        solution=lambda: 5,
        hint="Count back from the month forecast: first to the origin, then the months of delay.",
        mistakes={
            "That reaches the origin, but that month's figure is not out yet.": lambda: 3,
            "That allows for the delay, but not for the horizon.": lambda: 2,
        },
    ),
    "smooth": Exercise(
        solution=lambda y: y.shift(1).rolling(3).mean(),
        cases=[(_SERIES,)],
        hint="Shift the series by one step, and take a rolling mean of three that is not centred.",
        mistakes={
            "That window ends on the very value to be forecast.": lambda y: y.rolling(3).mean(),
            "A centred window reads the present and the future.": lambda y: y.rolling(
                3, center=True
            ).mean(),
            "Nearly. Keep every date, with NaN for the first three.": lambda y: (
                y.shift(1).rolling(3).mean().dropna()
            ),
            "Nearly. With fewer than three earlier values, leave NaN.": lambda y: (
                y.shift(1).rolling(3, min_periods=1).mean()
            ),
        },
    ),
    "scale": Exercise(
        solution=lambda train, test: _scaled(test, by=train),
        cases=[(np.array([2.0, 6, 4]), np.array([5.0, 8, 3]))],
        hint="Subtract the training minimum, and divide by the training range.",
        mistakes={
            "The test values set that range.": lambda train, test: _scaled(test, by=test),
            "The test values are part of that range.": lambda train, test: _scaled(
                test, by=np.r_[train, test]
            ),
        },
    ),
    "detector": Exercise(
        solution=_depends_on_future,
        cases=[
            (lambda y, origin: y[:origin].mean(), _SERIES, _ORIGIN),
            (lambda y, origin: y.iloc[0], _SERIES, _ORIGIN),
            (lambda y, origin: y.mean(), _SERIES, _ORIGIN),
            (lambda y, origin: y.shift(-1)[origin], _SERIES, _ORIGIN),
        ],
        hint="In a copy of y, double the values where y.index > origin. Compare the two forecasts.",
        mistakes={
            "The origin itself is known. Change only what comes after it.": lambda f, y, origin: (
                f(y, origin) != f(y.mask(y.index >= origin, 2 * y), origin)
            ),
        },
    ),
    "spot": Exercise(
        solution=lambda: {"b", "c"},
        hint="Give a set of small letters. Which lines can read a value after the origin?",
        mistakes={
            "One more: what does interpolate() use to fill a gap at the origin?": lambda: {"b"},
            "One more: which values does quantile() see?": lambda: {"c"},
            "ffill() copies only from the past.": lambda: {"b", "c", "d"},
        },
    ),
}
