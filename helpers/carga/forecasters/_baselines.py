"""Baselines that repeat or average the past. Any other method should beat them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.errors import InputError
from carga.features._calendar import (
    YEAR_DAYS,
    on_wall_clock,
    slot_of_day,
    steps_per_year,
    wall_clock,
)
from carga.features._days import has_weekdays, slots_of
from carga.features._time_steps import DAY, STEPS, season_length
from carga.forecasters._base import Forecaster


class SeasonalNaive(Forecaster):
    """Repeat the last season: `forecast[t] = y[t - period]`.

    Parameters
    ----------
    period : int, optional
        Steps in a season. The default is a week for days or less, otherwise a year.

    Examples
    --------
    >>> y = pd.Series([9, 9, 9, 9, 9, 6, 5] * 2, pd.date_range("2024", periods=14))
    >>> SeasonalNaive().fit(y).predict(7).round(1).tolist()
    [9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 5.0]
    """

    steps = STEPS

    def __init__(self, period: int | None = None) -> None:
        self.period = period

    def min_length(self, y: pd.Series) -> int:
        if self.period is not None and self.period < 1:
            raise InputError(f"The period must be 1 or more, not {self.period}.")
        return self.period or season_length(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.season_ = y.to_numpy()[-self.min_length(y) :]

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        return np.resize(self.season_, len(index))


class Naive(Forecaster):
    """Repeat the last value: `forecast[T + h] = y[T]` at every lead `h`.

    Examples
    --------
    >>> y = pd.Series([3, 4, 7], pd.date_range("2024", periods=3, freq="MS"))
    >>> Naive().fit(y).predict(2).round(1).tolist()
    [7.0, 7.0]
    """

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.level_ = y.iloc[-1]

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        return np.full(len(index), self.level_)


class YearlyNaive(Forecaster):
    """Repeat the value of 52 weeks before: the same season, weekday and time on the clock.

    Examples
    --------
    >>> y = pd.Series(range(400), pd.date_range("2024", periods=400))
    >>> YearlyNaive().fit(y).predict(2).round(1).tolist()
    [36.0, 37.0]
    """

    steps = ("daily", "subdaily")

    def min_length(self, y: pd.Series) -> int:
        return steps_per_year(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.past_ = on_wall_clock(y.iloc[-2 * steps_per_year(y) :])

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        clock, year = wall_clock(index), YEAR_DAYS * DAY
        years_back = np.maximum(np.ceil((clock - self.past_.index[-1]) / year), 1).astype(int)
        return self.past_.reindex(clock - years_back * year, method="nearest")


class LikeTimesMean(Forecaster):
    """The seasonal mean, for an intermittent load: `level * month * weekday * time of day`.

    Each set of factors is shrunk towards 1 by `1 - 2 / F`, where `F` is the statistic of a one-way
    analysis of variance, so that a pattern which chance could give is ignored. The latest quarter
    of the history (91 days at most) sets the level if it differs by three standard errors.

    Examples
    --------
    >>> y = pd.Series([0, 0, 12] * 28, pd.date_range("2024", periods=84))
    >>> LikeTimesMean().fit(y).predict(3).round(1).tolist()
    [4.0, 4.0, 4.0]
    """

    steps = STEPS
    skips_unmeasured = True

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        year = steps_per_year(y)
        usable = self.measured_ if self.measured_.any() else ~self.measured_
        known = y[usable].iloc[-(3 if has_weekdays(y) else 6) * year :]
        clock = wall_clock(known.index)
        days = known.groupby(clock.normalize()).mean()
        self.by_slot_ = _factors(known, slot_of_day(clock, slots_of(y)), slots_of(y))
        self.by_weekday_, self.by_month_ = np.ones(7), np.ones(13)
        if has_weekdays(y):
            self.by_weekday_ = _factors(days, days.index.day_of_week, 7)
        if len(known) >= 0.9 * year:
            self.by_month_ = _factors(days, days.index.month, 13)
        shape = self.by_weekday_[days.index.day_of_week] * self.by_month_[days.index.month]
        self.level_ = days.sum() / shape.sum()
        errors, recent = days - self.level_ * shape, max(min(len(days) // 4, 91), 1)
        if abs(errors.iloc[-recent:].mean()) > 3 * errors.std() / np.sqrt(recent):
            self.level_ = days.iloc[-recent:].sum() / (shape[-recent:].sum() or 1)

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        clock = wall_clock(index)
        shape = self.by_weekday_[clock.day_of_week] * self.by_month_[clock.month]
        return self.level_ * shape * self.by_slot_[slot_of_day(clock, len(self.by_slot_))]


def _factors(values: pd.Series, labels: ArrayLike, count: int) -> np.ndarray:
    """Return each label's mean divided by the overall mean, shrunk towards 1."""
    groups, mean, factors = values.groupby(np.asarray(labels)), values.mean(), np.ones(count)
    means, fitted = groups.mean(), groups.transform("mean")
    if not 1 < len(means) < len(values) or mean <= 0:
        return factors
    between = ((fitted - mean) ** 2).sum() / (len(means) - 1)
    within = ((values - fitted) ** 2).sum() / (len(values) - len(means))
    if between > 2 * within:
        factors[means.index] += (1 - 2 * within / between) * (means.to_numpy() / mean - 1)
    return factors
