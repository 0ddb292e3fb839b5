"""The checks of lesson 12's exercises and lab."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter, lfiltic

from carga.course._exercises import Exercise
from carga.course._labs import Lab, actual_after, expect, expect_gain, leak_checked_forecasts
from carga.data import samples
from carga.evaluation import rolling_origins
from carga.forecasters._baselines import SeasonalNaive

_PAST = np.array([10.0, 14, 12, 11, 17, 12, 13, 18, 16])
_PATHS = np.random.default_rng(0).lognormal(3, 0.5, (200, 12))


def _steps(horizon: int) -> np.ndarray:
    return np.arange(1, horizon + 1)


def _undifference(past: np.ndarray, changes: np.ndarray, period: int) -> np.ndarray:
    summed = [changes[step % period : step + 1 : period].sum() for step in range(len(changes))]
    return np.resize(past[-period:], len(changes)) + summed


def _autoregress(past: np.ndarray, constant: float, phi: np.ndarray, horizon: int) -> np.ndarray:
    feedback = np.r_[1, -phi]
    memory = lfiltic([1.0], feedback, past[::-1])
    return lfilter([1.0], feedback, np.full(horizon, constant), zi=memory)[0]


def _judge_half_year(function: Callable[..., Any]) -> str:
    load = samples.consumption()["commercial"].dropna()
    origins = rolling_origins(load, horizon=6, count=36, spacing=5)
    forecast, lower, upper = np.moveaxis(
        leak_checked_forecasts(function, load, origins, (6, 3)), 2, 0
    )
    expect(
        ((lower < forecast) & (forecast < upper)).all(),
        "Each row must be the forecast, then a lower bound below it, then an upper bound above it.",
    )
    advice = "Does your forecast start from the latest level, and undo the logarithm?"
    report = expect_gain(forecast, load, origins, SeasonalNaive(), "seasonal naive", 0.10, advice)
    width = ((upper - lower) / forecast).mean(axis=0)
    expect(
        width[-1] > 1.05 * width[0],
        "Your interval is hardly wider in the sixth month than in the first. Surprises pile up: "
        "it must widen with the horizon.",
    )
    actual = actual_after(load, origins, 6)
    coverage = np.mean((lower <= actual) & (actual <= upper))
    report += f" Your 80% intervals held {coverage:.0%} of the months."
    expect(coverage >= 0.65, f"{report} They are too narrow: the least allowed is 65%.")
    expect(coverage <= 0.90, f"{report} They are too wide: the most allowed is 90%.")
    return report


EXERCISES = {
    "memory": Exercise(
        solution=lambda share, n: -np.expm1(np.log1p(-share) / n),
        cases=[(0.9, 12), (0.5, 3), (0.3, 1), (0.99, 40)],
        hint="Each step multiplies the weight of everything older by 1 - alpha. After n steps, "
        "1 - share must be left.",
        form="Return one number, between 0 and 1.",
        mistakes={
            "That is 1 - alpha, the part that is kept.": lambda share, n: (1 - share) ** (1 / n),
            "That gives `share` to the values older than the last n.": lambda share, n: (
                1 - share ** (1 / n)
            ),
            "The weights are not equal: each is 1 - alpha times the next.": lambda share, n: (
                share / n
            ),
        },
    ),
    "states": Exercise(
        solution=lambda level, slope, seasons, h: level + slope * _steps(h) + np.resize(seasons, h),
        cases=[
            (100.0, 0.5, np.array([3.0, -1, -4, 2]), 10),
            (20.0, -2.0, np.array([1.0, -3, 2]), 2),
            (900.0, 0.3, np.arange(12.0) - 5, 30),
        ],
        hint="Step h gets the level, h slopes, and its own season's state. The states start again "
        "when they run out.",
        form="Return `horizon` values, even when that is more or fewer than one season.",
        mistakes={
            "The first forecast is already one slope beyond the level.": (
                lambda level, slope, seasons, h: (
                    level + slope * np.arange(h) + np.resize(seasons, h)
                )
            ),
            "The seasons are one step out: `seasons[0]` belongs to the first forecast.": (
                lambda level, slope, seasons, h: (
                    level + slope * _steps(h) + seasons[_steps(h) % len(seasons)]
                )
            ),
        },
    ),
    "undo": Exercise(
        solution=_undifference,
        cases=[
            (_PAST, np.array([1.0, -2, 0.5, 3, 1, -1, 2]), 3),
            (_PAST, np.array([2.0, -1]), 4),
            (_PAST[:5], np.array([1.0, 2, -4]), 1),
        ],
        hint="Each new value is its change plus the value one period before it, which may itself "
        "be one of the new values.",
        form="Return only the new values: one for each change.",
        mistakes={
            "Beyond one period, build on your own forecasts, not on the past again.": (
                lambda past, changes, period: np.resize(past[-period:], len(changes)) + changes
            ),
            "That undoes a difference at lag 1, whatever the period.": lambda past, changes, _: (
                past[-1] + np.cumsum(changes)
            ),
        },
    ),
    "recursive": Exercise(
        solution=_autoregress,
        cases=[
            (_PAST, 2.0, np.array([0.5, 0.2]), 5),
            (_PAST[:6], -1.0, np.array([0.8]), 3),
            (_PAST, 0.5, np.array([0.9, -0.4, 0.3]), 2),
        ],
        hint="Forecast one step, append it to the series as if it had happened, and repeat.",
        form="Return only the `horizon` new values.",
        mistakes={
            "The weights are reversed: `phi[0]` multiplies the newest value.": (
                lambda past, constant, phi, h: _autoregress(past, constant, phi[::-1], h)
            ),
            "Every step is the same, since the forecasts are not fed back in.": (
                lambda past, constant, phi, h: np.repeat(_autoregress(past, constant, phi, 1), h)
            ),
            "The constant is missing.": lambda past, _, phi, h: _autoregress(past, 0.0, phi, h),
        },
    ),
    "orders": Exercise(
        solution=lambda: [(0, 1, 0, 0, 0, 0), (0, 0, 0, 0, 1, 0), (2, 0, 0, 0, 1, 0)],
        hint="Write each as an equation. Which difference is on its left? Are there earlier values "
        "of that difference on its right, or earlier surprises?",
        form="Give a list of three tuples, each of six whole numbers: p, d, q, P, D, Q.",
        mistakes={
            "The third looks back one and two months, not years: that is p, not P.": lambda: [
                (0, 1, 0, 0, 0, 0),
                (0, 0, 0, 0, 1, 0),
                (0, 0, 0, 2, 1, 0),
            ],
            "A weight fixed at exactly 1 is a difference, and is not estimated.": lambda: [
                (1, 0, 0, 0, 0, 0),
                (0, 0, 0, 1, 0, 0),
                (2, 0, 0, 0, 1, 0),
            ],
        },
    ),
    "total": Exercise(
        solution=lambda paths, level: np.percentile(
            paths.sum(axis=1), [50 - 50 * level, 50 + 50 * level]
        ),
        cases=[(_PATHS, 0.8), (1000 * _PATHS[:150, :4], 0.5), (_PATHS[:, :7], 0.9)],
        tolerance=0.01,
        hint="Each path has a total of its own. Cut an equal share of those totals off each end.",
        form="Return two numbers: the lower bound and the upper.",
        mistakes={
            "That adds up the monthly bounds, as if every month could be extreme together.": (
                lambda paths, level: np.quantile(
                    paths, [(1 - level) / 2, (1 + level) / 2], axis=0
                ).sum(axis=1)
            ),
            "The share left outside is split between two ends.": lambda paths, level: np.quantile(
                paths.sum(axis=1), [1 - level, level]
            ),
        },
    ),
    "lab": Lab(_judge_half_year),
}
