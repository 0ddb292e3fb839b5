"""Put numbers on what the peaks study reads from its figures, and record its table."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import find_peaks
from statsmodels.tsa.stattools import acf

from carga.course.lesson import Lesson
from carga.data import published
from carga.evaluation import Effect, pooled_gain
from carga.features.steps import steps_per_day
from carga.studies.peaks.scores import Scoreboard

_CLAIM_OF_COLUMN = {"week 1": "mape", "sd": "sd", "week 2": "week2", "week 3": "week3"}


def mean_days(load: pd.Series) -> pd.DataFrame:
    """Return the mean load by clock hour, with a column for each weekday from Monday (0)."""
    hour = load.index.hour + load.index.minute / 60
    return load.groupby([hour, load.index.day_of_week]).mean().unstack()


def autocorrelation(y: pd.Series, days: int = 30) -> pd.Series:
    """Return the autocorrelation of `y`, by lag in days."""
    values = acf(y, nlags=days * steps_per_day(y))
    return pd.Series(values, index=np.arange(len(values)) / steps_per_day(y))


def _count_peaks(correlation: pd.Series, days: list[int]) -> int:
    """Count the lags in `days` that have a local maximum within an hour."""
    tops = correlation.index[find_peaks(correlation)[0]]
    return sum(any(abs(tops - day) < 1.01 / 24) for day in days)


def record_patterns(lesson: Lesson, load: pd.Series, peaks: pd.Series) -> None:
    """Record the claims about profiles and autocorrelation."""
    weeks, of_peaks = [7, 14, 21, 28], autocorrelation(peaks)
    lesson.record("acf.peaks.weeks", _count_peaks(of_peaks, weeks))
    midweek = [day - 3 for day in weeks]
    lesson.record("acf.peaks.bump", of_peaks.loc[weeks].mean() - of_peaks.loc[midweek].mean())
    if steps_per_day(load) == 1:
        return
    of_load, days = autocorrelation(load), mean_days(load)
    lesson.record("acf.load.peaks", _count_peaks(of_load, [1, *weeks]))
    lesson.record("acf.load.fades", of_load.loc[28] - of_load.loc[7])
    day = days.mean(axis="columns")
    hourly = day.groupby(day.index.astype(int)).mean()
    hours = hourly.index[find_peaks(hourly)[0]]
    lesson.record("profile.peak_hours", " ".join(map(str, hours)) or "none")
    lesson.record("profile.night", day.idxmin())
    distance = days.sub(day, axis="index").abs().mean()
    lesson.record("profile.sunday", distance[6] / distance.drop(6).max())


def record_table3(lesson: Lesson, board: Scoreboard) -> None:
    """Record our `as_published` figure beside each printed one."""
    printed = published.table("peaks_table3")
    for model, row in printed.iterrows():
        ours = board.paper_measures(model, "as_published")
        name = "".join(filter(str.isalnum, model.lower()))
        for column in row.dropna().index:
            lesson.record(f"table3.{name}.{_CLAIM_OF_COLUMN[column]}", ours[column])
    one_input = board.paper_measures("Elman 1", "as_published")
    lesson.record("elman1.week2", one_input["week 2"] - one_input["week 1"])
    mean = printed.drop(columns="sd").mean(axis="columns")
    lesson.record("table3.printed_gain", mean["SVR sub-bands"] - mean["SVR 84"], original=True)


def error_ratio(
    errors: pd.Series, reference: pd.Series, windows: ArrayLike | None = None
) -> Effect:
    """Return the mean of `errors` over that of `reference`, on the labels that both have."""
    both = pd.concat([errors, reference], axis="columns", join="inner").clip(lower=1e-12)
    gain = pooled_gain(both.iloc[:, 0], both.iloc[:, 1], windows)
    return Effect(1 - gain.effect, 1 - gain.high, 1 - gain.low)


def week_to_week_likeness(daily: pd.Series) -> float:
    """Return the median correlation between each seven days and the seven before.

    Two weeks of which one is flat count as unrelated.
    """
    weeks = daily.to_numpy().reshape(-1, 7)
    shapes = weeks - weeks.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(shapes, axis=1, keepdims=True)
    shapes /= np.where(sizes > 0, sizes, 1)
    return float(np.median((shapes[1:] * shapes[:-1]).sum(axis=1)))
