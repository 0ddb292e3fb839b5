"""Lesson 09's lab: an entry in the showdown of daily peaks."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course import showdown
from carga.course.forecast_labs import honest_forecasts
from carga.course.labs import expect
from carga.evaluation import pooled_gain
from carga.features.calendar import holiday_dates

_TASK, _BAR = "daily peaks", 0.05
_YEAR = 364


def judge_entry(
    entry: Callable[..., Any], leagues: Mapping[str, pd.DataFrame] | None = None
) -> str:
    """Play `entry` in every round, and place it in the task's league if `leagues` holds that."""
    task, ours, theirs = showdown.tasks()[_TASK], [], []
    for name, peaks in task.series.items():
        rounds = [round_ for round_ in task.rounds() if round_.series == name]
        for round_, made in zip(rounds, _forecasts(entry, peaks, rounds), strict=True):
            actual = round_.actual.to_numpy()
            last_year = round_.known.to_numpy()[-_YEAR:][: task.horizon]
            ours.append(np.abs(actual - made).mean() / round_.scale)
            theirs.append(np.abs(actual - last_year).mean() / round_.scale)
    expect(all(ours), "A forecast equals the actual values exactly, so it leaks. Use only `peaks`.")
    gain = pooled_gain(ours, theirs, np.arange(len(ours)) % task.count)
    report = (
        f"Your MASE is {np.mean(ours):.2f}, against {np.mean(theirs):.2f} for seasonal naive "
        f"(year): a gain of {gain.effect:.1%} (95% interval {gain.low:.0%} to {gain.high:.0%})."
    )
    if leagues and _TASK in leagues:
        report += " " + _placing(float(np.mean(ours)), leagues[_TASK]["MASE"])
    advice = (
        "Use the time of year. One day of an earlier year is a noisy guide, so average the days "
        "around it, and then allow for the weekday."
    )
    expect(gain.effect >= _BAR, f"{report} The bar is {_BAR:.0%}. {advice}")
    return report


def _forecasts(entry: Callable[..., Any], peaks: pd.Series, rounds: list[showdown.Round]) -> Floats:
    first = rounds[0]
    days_off = holiday_dates(first.place, range(peaks.index[0].year, peaks.index[-1].year + 2))

    @functools.wraps(entry)
    def with_the_same_past(given: pd.Series, origin: pd.Timestamp) -> Any:
        return entry(given[origin - pd.Timedelta(days=first.past - 1) :], origin, days_off)

    origins = pd.DatetimeIndex([round_.origin for round_ in rounds])
    return honest_forecasts(with_the_same_past, peaks, origins, len(first.actual))


def _placing(score: float, league: pd.Series) -> str:
    ahead = league[league < score]
    behind = f", just behind {ahead.idxmax()}" if len(ahead) else ""
    return f"That is place {len(ahead) + 1} of {len(league) + 1}{behind}."
