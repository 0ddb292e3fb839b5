"""Checks for lesson 03, on the textile study."""

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise
from carga.evaluation.band_measures import score_band
from carga.features.lag_search import best_lags, lag_correlations

_MONTHS = pd.date_range("2000-01", periods=60, freq="MS")
_NOISE = pd.Series(np.random.default_rng(0).normal(size=60), _MONTHS)
_ECHOES = [
    (_NOISE.shift(5) + 0.5 * _NOISE.shift(1), _NOISE),
    (0.5 * _NOISE.shift(3) - _NOISE.shift(7), _NOISE),
    (_NOISE.shift(12), _NOISE),
    (_NOISE, _NOISE),
]
_TWO_MONTHS = pd.date_range("2001-06-01", periods=61)
_MINIMA = pd.Series(10 + 4 * np.sin(np.arange(61.0)) + np.arange(61) / 20, _TWO_MONTHS)
_BAND = (
    np.array([5.0, 1, 9, 4, 7, 6, 8, 3]),
    np.array([4.0, 2, 5, 4, 5, 2, 3, 1]),
    np.array([6.0, 4, 8, 6, 9, 5, 9, 4]),
)


def _best_lag(target: pd.Series, x: pd.Series, lags: range = range(13)) -> int:
    return int(best_lags(lag_correlations(target, x.to_frame(), lags))["lag"].iloc[0])


EXERCISES = {
    "level": Exercise(
        solution=lambda change, year_before: year_before * (1 + change / 100),
        cases=[(5.0, 80.0), (-12.5, 96.0)],
        hint="A change of 5 turns 80 into 84.",
        mistakes={
            "V12m is in per cent: divide it by 100.": lambda change, before: before * (1 + change),
            "That is the growth alone. Add last year's value.": lambda change, before: (
                before * change / 100
            ),
        },
    ),
    "lag": Exercise(
        solution=_best_lag,
        cases=_ECHOES,
        hint="Try target.corr(x.shift(lag)) for each lag from 0 to 12, and return the best lag.",
        mistakes={
            "A negative correlation counts too: compare absolute values.": lambda target, x: (
                lag_correlations(target, x.to_frame()).iloc[:, 0].idxmax()
            ),
            "range(12) stops at 11.": lambda target, x: _best_lag(target, x, range(12)),
        },
    ),
    "minima": Exercise(
        solution=lambda tmin: (tmin.resample("MS").min(), tmin.resample("MS").mean()),
        cases=[(_MINIMA,)],
        hint="Return two monthly series: each month's lowest tmin, then each month's mean tmin.",
        mistakes={
            "The absolute minimum comes first.": lambda tmin: (
                tmin.resample("MS").mean(),
                tmin.resample("MS").min(),
            ),
            "The values are right. Return the two columns apart: return first, second.": (
                lambda tmin: tmin.resample("MS").agg(["min", "mean"])
            ),
        },
    ),
    "age": Exercise(
        solution=lambda horizon, delay: horizon + delay,
        cases=[(6, 0), (6, 2), (1, 3), (12, 1)],
        hint="Count back from the target month to the origin, and on to the last published value.",
        mistakes={
            "At the origin, the indicator's latest months are not out yet.": lambda h, _: h,
            "The delay is counted back from the origin, so the two add up.": max,
        },
    ),
    "failures": Exercise(
        solution=lambda actual, lower, upper: score_band(actual, lower, upper)["PF"],
        cases=[_BAND],
        hint="Count the values below `lower` or above `upper`, as a percentage of all.",
        mistakes={
            "A value on the edge is inside.": lambda y, low, high: (
                100 * np.mean((y <= low) | (y >= high))
            ),
            "That is a fraction. Multiply by 100.": lambda y, low, high: np.mean(
                (y < low) | (y > high)
            ),
            "That is the coverage. PF counts the months outside.": lambda y, low, high: (
                100 * np.mean((y >= low) & (y <= high))
            ),
        },
    ),
}
