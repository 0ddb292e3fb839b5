"""Gradient-boosted trees on recent values and the calendar."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.ensemble import HistGradientBoostingRegressor

from carga.features import _calendar as calendar
from carga.features._calendar import Holidays
from carga.features._time_steps import season_length, step_of, steps_per_day
from carga.forecasters._base import Forecaster
from carga.forecasters._calendar_regression import CalendarRegression, latest_like, trailing_mean

_EXAMPLES = {"monthly": 1500, "daily": 5000, "subdaily": 10000}


class GradientBoosting(Forecaster):
    """Forecast every lead directly, with one model of boosted trees.

    An example is a past origin and a lead. Its inputs are the lead, the calendar of the target,
    and recent values and means as they stood at the origin. Trees cannot extrapolate, so inputs
    and target are measured from the recent level. They also learn seasons and holidays badly
    from a few years, so the seasonal terms of a `CalendarRegression` are subtracted first:
    `log y[t + h] = seasonal terms + level[t] + trees(h, calendar, recent values)`.

    Parameters
    ----------
    holidays : str or collection of dates, optional
        A country code such as `"BR"` or `"AU-VIC"`, or the dates, past and future.
    n_trees : int
        How many small trees to add up.
    random_state : int
        Seeds the draw of the examples.

    Examples
    --------
    >>> y = pd.Series([9, 9, 9, 9, 9, 6, 5] * 8, pd.date_range("2024", periods=56))
    >>> GradientBoosting(n_trees=5).fit(y).predict(7).round(1).tolist()
    [9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 5.0]
    """

    skips_unmeasured = True

    def __init__(self, holidays: Holidays = None, n_trees: int = 60, random_state: int = 0) -> None:
        self.holidays = holidays
        self.n_trees = n_trees
        self.random_state = random_state

    def min_length(self, y: pd.Series) -> int:
        return 3 * season_length(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        measured = pd.Series(self.measured_, y.index)
        self.regression_ = CalendarRegression(self.holidays).fit(y, measured=measured)
        y = y.iloc[-len(self.regression_.errors_) :]
        season, parts = season_length(y), self.regression_.parts_
        # Rounded, because a last-bit difference between processors could move a split.
        self.values_ = (self.regression_.scale_.forward(y) - self._seasonal_terms(parts)).round(5)
        self.longest_ = min(calendar.steps_per_year(y), (len(y) - season) // 2)
        random, count = np.random.default_rng(self.random_state), _EXAMPLES[step_of(y)]
        # Half the leads are spread on a logarithmic scale, and half lie within one season.
        spread = (self.longest_ + 1) ** random.random(count)
        near = random.integers(1, min(season, self.longest_) + 1, count)
        lead = np.where(np.arange(count) % 2, spread, near).astype(int)
        origin = random.integers(season - 1, len(y) - lead)
        real = self.measured_[-len(y) :]
        if (kept := real[origin] & real[origin + lead]).any():
            origin, lead = origin[kept], lead[kept]
        level, inputs = self._inputs(origin, lead, y.index[origin + lead])
        change = self.values_[origin + lead] - level
        self.trees_ = HistGradientBoostingRegressor(
            learning_rate=0.1,
            max_iter=self.n_trees,
            max_leaf_nodes=6 if step_of(y) == "monthly" else 12,
            min_samples_leaf=count // 60,
            max_bins=63,
            early_stopping=False,
            random_state=self.random_state,
        ).fit(inputs, np.clip(change, *np.quantile(change, [0.002, 0.998])))

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        lead = np.arange(1, len(index) + 1)
        level, inputs = self._inputs(np.full(len(index), len(self.values_) - 1), lead, index)
        seasonal = self._seasonal_terms(self.regression_.parts(index))
        return self.regression_.scale_.back(level + self.trees_.predict(inputs) + seasonal)

    @staticmethod
    def _seasonal_terms(parts: pd.DataFrame) -> np.ndarray:
        return parts.drop(columns="level").sum(axis="columns").to_numpy()

    def _inputs(
        self, origin: np.ndarray, lead: np.ndarray, target: pd.Index
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each example's level, and its row of inputs."""
        values, season = self.values_, season_length(self.history_)
        clock = calendar.wall_clock(target)
        same_season = latest_like(origin, lead, season)
        columns = [
            values[same_season] - trailing_mean(values, season)[origin],
            (
                trailing_mean(values, 4, season)[same_season]
                - trailing_mean(values, 4 * season)[origin]
            ),
        ]
        if step_of(self.history_) == "monthly":
            level = trailing_mean(values, 3)[origin]
            spans = [1, 12]
        else:
            day = steps_per_day(self.history_)
            level = trailing_mean(values, 4 * season)[origin]
            spans = sorted({1, day, season, 13 * season})
            same_time = latest_like(origin, lead, day)
            columns += [
                values[same_time] - level,
                trailing_mean(values, 7, day)[same_time] - level,
                clock.day_of_week,
                calendar.slot_of_day(clock, day),
            ]
        columns += [trailing_mean(values, span)[origin] - level for span in spans]
        return level, np.column_stack([lead, *columns]).round(6)
