"""Checks for lesson 03, on the textile study."""

import math
from itertools import count

import numpy as np
import pandas as pd
from scipy.signal import detrend

from carga._common import Floats
from carga.course.exercises import Exercise
from carga.course.labs import Lab
from carga.evaluation.band_measures import score_band
from carga.features.lag_search import best_lags, lag_correlations
from carga.studies.textile.labs import judge_interval, judge_selection

_MONTHS = pd.date_range("2000-01", periods=60, freq="MS")
_NOISE = pd.Series(np.random.default_rng(0).normal(size=60), _MONTHS)
_ECHOES = [
    (_NOISE.shift(5) + 0.5 * _NOISE.shift(1), _NOISE),
    (0.5 * _NOISE.shift(3) - _NOISE.shift(7), _NOISE),
    (_NOISE.shift(12), _NOISE),
    (_NOISE, _NOISE),
    (_NOISE.shift(13) + 0.7 * _NOISE.shift(2), _NOISE),
    (_NOISE.shift(-1) + 0.7 * _NOISE.shift(9), 1000 * _NOISE),
]
# The strongest echo lies just outside the lags allowed, and the next strongest at an edge or not.
_LATE_ECHOES = [
    (_NOISE.shift(barred) + sign * 0.8 * _NOISE.shift(best), _NOISE, horizon, delay)
    for barred, best, sign, horizon, delay in [
        (6, 7, 1, 6, 1), (2, 3, -1, 3, 0), (13, 12, 1, 1, 2), (4, 9, -1, 2, 3), (0, 5, 1, 1, 0),
    ]
]  # fmt: skip
_WALKS = np.random.default_rng(1).normal(size=(4, 40)).cumsum(axis=1)
_DRIFTING = [
    (_WALKS[0] + np.arange(40), 300 * (_WALKS[1] + 2 * np.arange(40))),
    (_WALKS[2, :15] - np.arange(15), 50 - _WALKS[2, :15] + _WALKS[3, :15]),
]
_ERRORS = [
    (np.array([1.0, -6, 2.5, -3, 4, 0.5]), 1),
    (np.array([1.0, -6, 2.5, -3, 4, 0.5]), 0),
    (np.array([-200.0, 900, 200, 10, -50, 200, 30]), 2),
    (np.array([0.3, -0.1, 0.7, -0.2, 0.9]), 4),
]
_TWO_MONTHS = pd.date_range("2001-06-01", periods=61)
_MINIMA = pd.Series(10 + 4 * np.sin(np.arange(61.0)) + np.arange(61) / 20, _TWO_MONTHS)
_BANDS = [
    (
        np.array([5.0, 1, 9, 4, 7, 6, 8, 3, 9]),
        np.array([4.0, 2, 5, 4, 5, 2, 3, 1, 2]),
        np.array([6.0, 4, 8, 6, 9, 5, 9, 4, 9]),
    ),
    (np.array([-300.0, -100, 0, 250]), np.full(4, -200.0), np.array([0.0, -100, 0, 300])),
]


def _best_lag(target: pd.Series, x: pd.Series, lags: range = range(13)) -> int:
    return int(best_lags(lag_correlations(target, x.to_frame(), lags))["lag"].iloc[0])


def _correlation(a: Floats, b: Floats) -> float:
    return float(np.corrcoef(a, b)[0, 1])


def _chance_of(counts: range, n: int, miss: float) -> float:
    return sum(math.comb(n, k) * miss**k * (1 - miss) ** (n - k) for k in counts)


EXERCISES = {
    "strike": Exercise(
        solution=lambda g, loss: (
            (100 + g) * (1 - loss / 100) - 100,
            (100 + g) / (1 - loss / 100) - 100,
        ),
        cases=[(0.0, 20.0), (5.0, 10.0), (-3.0, 50.0), (8.0, -25.0)],
        hint="Let the month be 100 a year before the strike, and write down its next two values.",
        form="Return two numbers: V12m in the month of the strike, then a year later.",
        mistakes={
            "Percentages multiply, and do not add: a fall of 20% takes a rise of 25% to undo.": (
                lambda g, loss: (g - loss, g + loss)
            ),
            "A year later, the month is compared with the strike's low value.": lambda g, loss: (
                (100 + g) * (1 - loss / 100) - 100,
                g,
            ),
        },
    ),
    "drift": Exercise(
        solution=lambda a, b: _correlation(detrend(a), detrend(b)),
        cases=_DRIFTING,
        hint="Fit a straight line in time to each series, and correlate what the lines leave.",
        form="Return one number. np.corrcoef gives a matrix, whose entry [0, 1] it is.",
        mistakes={
            "That is the plain correlation, with the drift still in it.": _correlation,
            "Take a line out of both series.": lambda a, b: _correlation(detrend(a), b),
            "Monthly changes remove a drift too, but slow swings with it. Subtract a line.": (
                lambda a, b: _correlation(np.diff(a), np.diff(b))
            ),
        },
    ),
    "usable": Exercise(
        solution=lambda target, x, h, delay: _best_lag(target, x, range(h + delay, 13)),
        cases=_LATE_ECHOES,
        hint="Count back from the target month to the origin, and on to the last value published. "
        "Try each lag from there to 12.",
        form="Return the lag, as one whole number.",
        mistakes={
            "At the origin, the indicator's latest months are not out yet.": (
                lambda target, x, h, delay: _best_lag(target, x, range(h, 13))
            ),
            "The newest published value may be used too.": lambda target, x, h, delay: _best_lag(
                target, x, range(h + delay + 1, 13)
            ),
            "A negative correlation counts too: compare sizes.": lambda target, x, h, delay: (
                lag_correlations(target, x.to_frame(), range(h + delay, 13)).iloc[:, 0].idxmax()
            ),
        },
    ),
    "margin": Exercise(
        solution=lambda errors, allowed: min(
            size for size in np.abs(errors) if (np.abs(errors) > size).sum() <= allowed
        ),
        cases=_ERRORS,
        hint="Sort the errors' sizes. The `allowed` largest may stay outside, but not the next.",
        form="Return one number, the margin D.",
        mistakes={
            "A month can fall below the interval too: use the errors' sizes.": (
                lambda errors, allowed: np.sort(errors)[-allowed - 1]
            ),
            "A value on the edge is inside, so D can be one rank smaller.": (
                lambda errors, allowed: np.sort(np.abs(errors))[-allowed]
            ),
        },
    ),
    "history": Exercise(
        solution=lambda percent: next(n for n in count(1) if 100 * n >= percent * (n + 1)),
        cases=[(50,), (70,), (80,), (83,), (95,), (97,), (99,), (30,)],
        hint="The largest of n errors promises n / (n + 1). Find the least n that is enough.",
        form="Return one whole number.",
        mistakes={
            "That counts the new error too. Only the past ones are asked for.": lambda percent: (
                math.ceil(100 / (100 - percent))
            ),
            "Round up: with fewer errors, the promise falls short.": lambda percent: (
                percent // (100 - percent)
            ),
            "Your algebra is right, but 0.8 / (1 - 0.8) comes out a hair over 4, and rounds up to "
            "5. Work in whole per cents.": lambda percent: math.ceil(
                (percent / 100) / (1 - percent / 100)
            ),
        },
    ),
    "chance": Exercise(
        solution=lambda misses, n, coverage: _chance_of(range(misses, n + 1), n, 1 - coverage),
        cases=[(2, 24, 0.96), (8, 24, 0.83), (0, 10, 0.5), (3, 3, 0.2), (15, 100, 0.9)],
        hint="The number of misses is binomial, with a chance of 1 - coverage in each month.",
        form="Return one number, from 0 to 1.",
        mistakes={
            "That is the chance of more than `misses`. Count that number itself too.": (
                lambda misses, n, coverage: _chance_of(range(misses + 1, n + 1), n, 1 - coverage)
            ),
            "That is the chance of exactly so many. Add those of more.": (
                lambda misses, n, coverage: _chance_of(range(misses, misses + 1), n, 1 - coverage)
            ),
            "A month misses with a chance of 1 - coverage.": lambda misses, n, coverage: _chance_of(
                range(misses, n + 1), n, coverage
            ),
        },
    ),
    "selection": Lab(judge_selection),
    "interval": Lab(judge_interval),
    # The rest are set by the lesson of the first release.
    "level": Exercise(
        solution=lambda change, year_before: year_before * (1 + change / 100),
        cases=[(5.0, 80.0), (-12.5, 96.0), (0.0, 0.4), (140.0, 15000.0)],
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
        cases=[(_MINIMA,), (_MINIMA - 12,)],
        hint="The absolute minimum is a month's lowest tmin, and the mean minimum its mean tmin.",
        form="Return two monthly series: the absolute minimum, then the mean minimum.",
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
        cases=_BANDS,
        hint="Count the values below `lower` or above `upper`, as a percentage of all.",
        mistakes={
            "A value on the edge is inside.": lambda y, low, high: (
                100 * np.mean((y <= low) | (y >= high))
            ),
            "A value on the upper edge is inside too.": lambda y, low, high: (
                100 * np.mean((y < low) | (y >= high))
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
