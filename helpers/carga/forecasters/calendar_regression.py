"""A regression on the calendar: the baseline that a load forecaster reaches for first."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.features import calendar
from carga.features.calendar import YEAR_DAYS, Holidays
from carga.features.load_scale import LoadScale
from carga.features.steps import DAY, season_length, step_of, steps_per_day
from carga.forecasters.base import Forecaster
from carga.forecasters.persistence import carry_forward
from carga.forecasters.shrinkage import fit_shrunk

#: Each term is the part that it belongs to, its prior variance, and its columns.
Terms = list[tuple[str, float, np.ndarray]]
_MOST_YEARS = {"monthly": 12, "daily": 6, "subdaily": 4}
_KNOT_DAYS = 28


class CalendarRegression(Forecaster):
    """Add a level, a yearly shape, a weekly shape and holidays, then correct for recent errors.

    `log y = level + year + week + holidays + error`

    The level wanders slowly and may drift. The yearly shape is a sum of waves, and needs 52 weeks
    of history. Holidays include the days beside and between them, and the lull around New Year,
    so that these do not drag the level. A sub-daily series gets one regression for each time of
    day. A monthly one gets an effect for each month, and for its count of working days.
    `fit_shrunk` estimates the terms, and `carry_forward` adds the part of the last errors that
    tends to persist. A series that comes near zero is fitted without the logarithm.

    Parameters
    ----------
    holidays : str or collection of dates, optional
        A country code such as `"BR"` or `"AU-VIC"`, or the dates, past and future.
    """

    skips_unmeasured = True

    def __init__(self, holidays: Holidays = None) -> None:
        self.holidays = holidays

    def min_length(self, y: pd.Series) -> int:
        return 12 if step_of(y) == "monthly" else 2 * season_length(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.monthly_ = step_of(y) == "monthly"
        self.per_day_ = 1 if self.monthly_ else steps_per_day(y)
        y = y.iloc[-_MOST_YEARS[step_of(y)] * calendar.steps_per_year(y) :]
        self.scale_ = LoadScale.of(y)
        values = self.scale_.forward(y)
        days, measured = calendar.wall_clock(y.index).normalize(), self.measured_[-len(y) :]
        table = pd.Series(values).groupby([days, self._slots(y.index)]).mean().unstack()
        # Only the hour that daylight saving skips is filled. A part of a day is left out.
        table = table.interpolate(limit_area="inside").dropna()
        self.periods_ = pd.DatetimeIndex(table.index)
        self.has_year_ = len(y) >= calendar.steps_per_year(y) - self.per_day_
        # The times of day share one design, so a day is used whole or not at all.
        usable = pd.Series(measured).groupby(days).mean()[self.periods_].to_numpy() >= 0.75
        usable |= usable.sum() < len(usable) / 4  # With so little measured, fillings must serve.
        if not self.monthly_:
            self._learn_holidays(self.periods_[usable])
        self.mean_ = table[usable].mean().to_numpy()
        _, priors, groups = zip(*self._terms(self.periods_), strict=True)
        self.coefficients_ = fit_shrunk(groups, priors, table.to_numpy() - self.mean_, usable)
        self.parts_ = self.parts(y.index)
        errors = pd.Series(values - self.parts_.to_numpy().sum(axis=1)).where(measured)
        self.errors_ = errors.ffill(limit=self.per_day_).fillna(0).to_numpy()

    def _learn_holidays(self, days: pd.DatetimeIndex) -> None:
        dates = calendar.holiday_dates(self.holidays, range(days[0].year, days[-1].year + 1))
        seen = days[days.isin(dates)]
        dates, counts = np.unique(100 * seen.month + seen.day, return_counts=True)
        self.fixed_dates_ = dates[counts > 1]
        self.has_optional_ = bool(calendar.optional_holidays(days, self.holidays).any())

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        if self.monthly_:
            cycle, reach = 12, 24
        else:
            cycle, reach = (7 if self.per_day_ == 1 else self.per_day_), 28 * self.per_day_
        carried = carry_forward(self.errors_, len(index), cycle, reach)
        return self.scale_.back(self.parts(index).sum(axis="columns").to_numpy() + carried)

    def parts(self, index: pd.Index) -> pd.DataFrame:
        """Return the fitted `level`, `year`, `week` and `holidays` at any stamps, on `scale_`."""
        row, periods = calendar.wall_clock(index).normalize().factorize()
        slot = self._slots(index)
        parts = {name: np.zeros(len(index)) for name in ("level", "year", "week", "holidays")}
        parts["level"] += self.mean_.mean()
        parts["week"] += (self.mean_ - self.mean_.mean())[slot]
        for (part, _, x), weights in zip(self._terms(periods), self.coefficients_, strict=True):
            parts[part] += (x @ weights)[row, slot]
        return pd.DataFrame(parts, index=index)

    def _slots(self, index: pd.Index) -> np.ndarray:
        return calendar.slot_of_day(index, self.per_day_)

    def _terms(self, periods: pd.DatetimeIndex) -> Terms:
        own = self._month_terms(periods) if self.monthly_ else self._day_terms(periods)
        return self._level_terms(periods) + own

    def _level_terms(self, periods: pd.DatetimeIndex) -> Terms:
        age = np.asarray((self.periods_[-1] - periods) / DAY)[:, None]
        span = (self.periods_[-1] - self.periods_[0]).days
        spacing = 365.25 / 12 if self.monthly_ else _KNOT_DAYS
        # Each ramp is a lasting change of level, and all of them are flat in the future.
        ramps = np.clip((age - np.arange(0, span, spacing)) / spacing, 0, 1)
        terms = [
            ("level", 100.0, np.ones_like(age)),
            ("level", 0.5 if self.monthly_ else 0.015, ramps),
        ]
        if span > 1.5 * YEAR_DAYS:
            years = -age / 365.25
            # The drift is damped: however far ahead, it adds at most five years' growth.
            drift = np.where(years > 0, -5 * np.expm1(-years / 5), years)
            terms.append(("level", 1.0 if self.monthly_ else 0.1, drift))
        return terms

    def _month_terms(self, months: pd.DatetimeIndex) -> Terms:
        working = calendar.working_days(months, self.holidays) - 21.0
        leap_day = (months.month == 2) & months.is_leap_year
        return [
            ("year", 30.0, calendar.yearly_waves(months, [1, 2])),
            ("year", 3.0, np.eye(12)[months.month - 1]),
            ("year", 1.0, leap_day[:, None].astype(float)),
            ("holidays", 0.05, working[:, None]),
        ]

    def _day_terms(self, days: pd.DatetimeIndex) -> Terms:
        weekday = np.eye(7)[days.day_of_week]
        kind = np.column_stack([weekday[:, :5].sum(axis=1), weekday[:, 5:]])
        flags = calendar.holiday_flags(days, self.holidays)
        holiday = flags[["holiday"]].to_numpy()
        lull = calendar.year_end_lull(days)
        same_date = np.equal.outer(np.asarray(100 * days.month + days.day), self.fixed_dates_)
        terms = [
            ("week", 10.0, weekday),
            ("holidays", 10.0, holiday * kind),
            ("holidays", 0.5, holiday * np.hstack([weekday, same_date])),
            ("holidays", 0.5, flags[["before", "after", "bridge"]].to_numpy()),
            ("holidays", 2.0, lull),
            ("holidays", 1.0, lull * kind[:, :1] * (1 - holiday)),
        ]
        if self.has_optional_:
            # Some sites close on these and some do not, so they need a size of their own.
            optional = calendar.optional_holidays(days, self.holidays)[:, None]
            terms.append(("holidays", 10.0, optional * kind))
        if self.has_year_:
            slow = calendar.yearly_waves(days, [1, 2])
            terms += [
                ("year", 30.0, slow),
                ("year", 0.3, calendar.yearly_waves(days, [3, 4])),
                ("year", 0.001, calendar.yearly_waves(days, range(5, 11))),
                ("week", 0.1, np.hstack([slow * kind[:, [1]], slow * kind[:, [2]]])),
            ]
        return terms
