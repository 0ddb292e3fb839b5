"""Checks for lesson 01, on errors and baselines."""

import numpy as np

from carga.course.exercises import Exercise
from carga.evaluation import mad, mase, rolling_origins

_PAIRS = [
    (np.array([100.0, 120, 90, 110]), np.array([104.0, 111, 95, 110])),
    (np.array([5.0, 8, 2]), np.array([9.0, 7, 4])),
]
_PAST = np.array([10.0, 14, 12, 11, 17, 12, 13, 18, 16])

EXERCISES = {
    "bias": Exercise(
        solution=lambda actual, forecast: np.mean(actual - forecast),
        cases=_PAIRS,
        hint="Take actual minus forecast, keep the signs, and average.",
        mistakes={
            "That is the MAD. A bias keeps the sign of each error.": mad,
            "The sign is reversed: an error is actual minus forecast.": lambda actual, forecast: (
                np.mean(forecast - actual)
            ),
        },
    ),
    "wape": Exercise(
        solution=lambda actual, forecast: 100 * np.abs(actual - forecast).sum() / actual.sum(),
        cases=[*_PAIRS, (np.array([4.0, 0, 6]), np.array([5.0, 3, 6]))],
        hint="Sum the absolute errors first, and divide once, by the sum of the actual values.",
        mistakes={
            "That is a fraction. Multiply by 100.": lambda actual, forecast: (
                np.abs(actual - forecast).sum() / actual.sum()
            ),
        },
    ),
    "drift": Exercise(
        solution=lambda past, h: past[-1] + np.arange(1, h + 1) * np.diff(past).mean(),
        cases=[(_PAST, 3), (_PAST[:4], 1)],
        hint="Return an array of `horizon` values: the last value plus 1, 2, 3... slopes.",
        mistakes={
            "n values have n - 1 steps between them.": lambda past, h: (
                past[-1] + np.arange(1, h + 1) * (past[-1] - past[0]) / len(past)
            ),
            "The first forecast is already one step after the last value.": lambda past, h: (
                past[-1] + np.arange(h) * np.diff(past).mean()
            ),
        },
    ),
    "mase": Exercise(
        solution=mase,
        cases=[(*_PAIRS[1], _PAST, 3), (*_PAIRS[0], _PAST, 2)],
        hint="Divide the MAD by the mean of |past[t] - past[t - period]|.",
        mistakes={
            "Compare values one period apart, not neighbours.": lambda actual, forecast, past, _: (
                mase(actual, forecast, past, 1)
            ),
        },
    ),
    "origins": Exercise(
        solution=lambda y, horizon, count: list(rolling_origins(y, horizon, count).astype(str)),
        hint="Give three months as text, oldest first, such as '2015-06-01'.",
        mistakes={
            "An origin is the last month known, not the first one forecast.": lambda y, h, count: (
                list(rolling_origins(y, h, count).shift(1, "MS").astype(str))
            ),
        },
    ),
}
