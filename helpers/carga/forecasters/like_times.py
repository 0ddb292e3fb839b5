"""The mean of like times: a forecast for a load that runs at random."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.features.calendar import slot_of_day, steps_per_year, wall_clock
from carga.features.day_grid import has_weekdays, slots_of
from carga.features.steps import STEPS
from carga.forecasters.base import Forecaster


class LikeTimesMean(Forecaster):
    """Multiply the mean load by a factor each for the month, the weekday and the time of day.

    Each set of factors is drawn towards 1 by `1 - 2 / F`, where `F` is the ratio of an analysis
    of variance, so that a pattern which chance could give is ignored. The latest quarter of the
    history sets the level if it differs from the rest by three standard errors.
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
    """Return each label's mean over the mean of all, drawn towards 1."""
    groups, mean, factors = values.groupby(np.asarray(labels)), values.mean(), np.ones(count)
    means, fitted = groups.mean(), groups.transform("mean")
    if not 1 < len(means) < len(values) or mean <= 0:
        return factors
    between = ((fitted - mean) ** 2).sum() / (len(means) - 1)
    within = ((values - fitted) ** 2).sum() / (len(values) - len(means))
    if between > 2 * within:
        factors[means.index] += (1 - 2 * within / between) * (means.to_numpy() / mean - 1)
    return factors
