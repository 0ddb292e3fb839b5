"""The checks of lesson 11's exercises and lab."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from carga.course._exercises import Exercise
from carga.course._labs import Lab, expect_gain, leak_checked_forecasts
from carga.data import samples
from carga.evaluation import rolling_origins
from carga.features._calendar import holiday_flags
from carga.forecasters._baselines import SeasonalNaive

_DAYS = pd.date_range("2024-01-01", periods=84)
# Every weekday in turn, then pairs: Monday and Tuesday, Thursday and Friday, Tuesday and Thursday.
_DAYS_OFF = _DAYS[0] + pd.to_timedelta([0, 8, 16, 24, 32, 40, 48, 56, 57, 66, 67, 71, 73, 78], "D")


def _shop(length: int, closed_on: list[int], factor: float) -> tuple[pd.Series, np.ndarray]:
    """Generate a load whose closures fall mostly on its quiet days."""
    days, closed = _DAYS[2 : 2 + length], np.isin(np.arange(length), closed_on)
    week = np.array([100, 110, 120, 115, 105, 70, 50])[days.day_of_week]
    noise = np.random.default_rng(length).lognormal(0, 0.05, length)
    return pd.Series(week * noise * np.where(closed, factor, 1), days), closed


def _closure_coefficient(values: pd.Series, closed: np.ndarray) -> float:
    """Return the dummy's coefficient, from the deviations from each weekday's mean."""
    both = pd.DataFrame({"values": values, "closed": closed.astype(float)})
    within = both - both.groupby(values.index.day_of_week).transform("mean")
    return within["closed"] @ within["values"] / (within["closed"] @ within["closed"])


def _bridges(days: pd.DatetimeIndex, days_off: pd.DatetimeIndex) -> np.ndarray:
    return holiday_flags(days, list(days_off))["bridge"].to_numpy(bool)


def _beside(days: pd.DatetimeIndex, days_off: pd.DatetimeIndex) -> np.ndarray:
    return days.shift(1).isin(days_off) | days.shift(-1).isin(days_off)


def _day_of(angle: float) -> float:
    return angle / (2 * np.pi) % 1 * 365.25


def _fading(rho: float, ahead: np.ndarray, first: int = 1) -> np.ndarray:
    return rho ** np.arange(first, first + len(ahead))


def _judge_day_ahead(function: Callable[..., Any]) -> str:
    load = samples.zones()["zone_1"][:"2007"]
    origins = rolling_origins(load, horizon=24, count=61, spacing=6 * 24)
    forecasts = leak_checked_forecasts(function, load, origins, 24)
    advice = (
        "Does each hour have its own weights? Do you carry the residual of the very last hour, "
        "and undo the logarithm?"
    )
    return expect_gain(forecasts, load, origins, SeasonalNaive(24), "yesterday", 0.05, advice)


EXERCISES = {
    "redundant": Exercise(
        solution=lambda: set("abe"),
        hint="For each, try to build it by adding and subtracting the seven columns that we have.",
        form='Give a set of letters, such as {"c", "d"}.',
        mistakes={
            "One more. A column need not be a dummy to be a sum of multiples of dummies.": lambda: (
                set("ab")
            ),
            "Monday is the constant less the other six. Can you build others so?": lambda: set("a"),
            "We have no Monday column, but what is the constant less the other six?": lambda: set(
                "be"
            ),
        },
    ),
    "closure": Exercise(
        solution=lambda load, closed: 100 * np.expm1(_closure_coefficient(np.log(load), closed)),
        cases=[_shop(42, [3, 4, 11, 18, 20], 0.6), _shop(30, [0, 4, 11], 1.3)],
        hint="Fit the logarithm on weekday dummies and `closed` together, and convert its weight.",
        form="Return one number: the change in percent.",
        mistakes={
            "That is the weight times 100, which is near the percentage only when it is small.": (
                lambda load, closed: 100 * _closure_coefficient(np.log(load), closed)
            ),
            "That is a fraction. Multiply by 100.": lambda load, closed: np.expm1(
                _closure_coefficient(np.log(load), closed)
            ),
            "Comparing the two means blames the closures for the weekends that they fall on.": (
                lambda load, closed: 100 * (load[closed].mean() / load[~closed].mean() - 1)
            ),
        },
    ),
    "bridge": Exercise(
        solution=_bridges,
        cases=[(_DAYS, _DAYS_OFF), (_DAYS[25:78], _DAYS_OFF)],
        hint="A bridge is not a day off itself, while the day before and the day after both are. "
        "Look those up by date, since they may lie outside `days`.",
        form="Return one True or False for each of `days`.",
        mistakes={
            "A day off on one side is not enough: a bridge has one on both.": lambda days, off: (
                _beside(days, off) & ~days.isin(off) & (days.day_of_week < 5)
            ),
            "A Wednesday between two holidays is a bridge too.": lambda days, off: (
                _bridges(days, off) & (days.day_of_week != 2)
            ),
        },
    ),
    "crest": Exercise(
        solution=lambda a, b: _day_of(np.angle(b + 1j * a)),
        cases=[(0.03, 0.04), (2.0, -1.0), (-0.02, -0.05), (-3.0, 1.0), (0.5, 0.0)],
        tolerance=0.004,
        hint="The crest is at the angle whose sine and cosine are in the ratio of a to b. "
        "Turn that angle into a share of a full turn, from 0 to 1, and then into days.",
        form="Return one number of days.",
        mistakes={
            "A negative day is a day of the year before. Wrap it round with %.": lambda a, b: (
                np.arctan2(a, b) / (2 * np.pi) * 365.25
            ),
            "Sine and cosine are swapped. With a = 0 and b = 1 the crest is on day 0.": (
                lambda a, b: _day_of(np.arctan2(b, a))
            ),
        },
    ),
    "carry": Exercise(
        solution=lambda ahead, fitted, actual, rho: (
            ahead * np.exp(np.log(actual / fitted) * _fading(rho, ahead))
        ),
        cases=[
            (np.array([5000.0, 4200, 4000]), 5000.0, 6000.0, 0.7),
            (np.array([8.0, 9, 12, 11, 10]), 10.0, 7.0, 0.4),
        ],
        hint="The residual is a difference of logarithms. Fade it, add it to the logarithm of each "
        "forecast, and go back.",
        form="Return one corrected forecast for each value of `ahead`.",
        mistakes={
            "That carries megawatts. Our residual is a logarithm, so it carries a ratio.": (
                lambda ahead, fitted, actual, rho: ahead + (actual - fitted) * _fading(rho, ahead)
            ),
            "Tomorrow is already one day on, so it keeps rho of the residual, not all.": (
                lambda ahead, fitted, actual, rho: (
                    ahead * (actual / fitted) ** _fading(rho, ahead, first=0)
                )
            ),
            "Close. It is the logarithm of the ratio that fades, not the percentage.": (
                lambda ahead, fitted, actual, rho: (
                    ahead * (1 + (actual / fitted - 1) * _fading(rho, ahead))
                )
            ),
        },
    ),
    "known": Exercise(
        solution=lambda: set("bde"),
        hint="For each, ask: could I have done this on the evening of the origin?",
        form='Give a set of letters, such as {"a", "c"}.',
        mistakes={
            "One more. A setting chosen by its test score has seen the test.": lambda: set("be"),
            "One more. Every residual depends on all the days that the fit saw.": lambda: set("de"),
            "Next week's holidays are in the future, but they are known today.": lambda: set(
                "abde"
            ),
        },
    ),
    "lab": Lab(_judge_day_ahead),
}
