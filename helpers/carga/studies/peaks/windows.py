"""The loads that the peaks study is tested on, and the weeks of each that are scored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from carga.data import samples
from carga.features.calendar import Holidays, holiday_dates
from carga.features.outages import repair_outages
from carga.features.peaks import daily_peaks
from carga.features.steps import DAY
from carga.studies.peaks.plan import CALENDAR_START, FEWEST_TRAINING_DAYS, WEEKS, ZONES

WINDOW_DAYS = 7 * WEEKS


@dataclass(frozen=True, eq=False)
class Load:
    """A series, repaired from earlier days to learn from, and as measured to score against."""

    name: str
    is_region: bool
    holidays: pd.DatetimeIndex
    curve: pd.Series
    measured_curve: pd.Series
    peaks: pd.Series
    measured_peaks: pd.Series

    @classmethod
    def of(cls, raw: pd.Series, name: str, holidays: Holidays, is_region: bool = False) -> Self:
        """Prepare `raw` as the lesson does."""
        raw = raw.loc[raw.first_valid_index() : raw.last_valid_index()]
        raw.attrs = {}  # pandas copies them deeply in every operation.
        curve = repair_outages(raw).series
        measured = raw.where(raw == curve)
        dates = holiday_dates(holidays, range(raw.index[0].year, raw.index[-1].year + 1))
        peaks = daily_peaks(curve), daily_peaks(measured, max_missing="1h")
        return cls(name, is_region, dates, curve, measured, *peaks)


@dataclass(frozen=True, eq=False)
class Window:
    """The weeks of `load` that begin on the day `start`."""

    load: Load
    start: pd.Timestamp

    @property
    def days(self) -> pd.DatetimeIndex:
        """The days that are forecast."""
        return pd.date_range(self.start, periods=WINDOW_DAYS)

    @property
    def holiday_weeks(self) -> np.ndarray:
        """Whether each week has a public holiday."""
        return np.asarray(self.days.isin(self.load.holidays).reshape(WEEKS, 7).any(axis=1))


def windows_of(load: Load) -> list[Window]:
    """Return every window that has enough history, and a peak to score in its first week."""
    days = load.peaks.index
    history = min(FEWEST_TRAINING_DAYS, len(days) // 2)
    starts = days[history : max(len(days) - WINDOW_DAYS + 1, 0)]
    starts = starts[(starts - CALENDAR_START).days % WINDOW_DAYS == 0]
    has_peak = load.measured_peaks.abs() > 0
    return [Window(load, start) for start in starts if has_peak[start : start + 6 * DAY].any()]


def victoria_holidays() -> pd.DatetimeIndex:
    """Return the public holidays that the bundled Victoria series marks."""
    marks = samples.victoria()["holiday"]
    return holiday_dates(marks.index[marks > 0].tz_localize(None).normalize().unique(), [])


def bundled_windows() -> list[Window]:
    """Return one window of each US zone in turn, then all of Victoria's."""
    zones = samples.zones()
    windows = [windows_of(Load.of(zones[name], name, "US"))[k] for k, name in enumerate(ZONES)]
    demand = samples.victoria()["demand"]
    return windows + windows_of(Load.of(demand, "Victoria", victoria_holidays(), is_region=True))


def describe_windows(windows: Iterable[Window]) -> pd.DataFrame:
    """Count the series and windows of each kind of load, and give their span."""
    table = pd.DataFrame(
        ["regions" if w.load.is_region else "local loads", w.load.name, *w.days[[0, -1]]]
        for w in windows
    )
    columns = {"series": (1, "nunique"), "windows": (2, "nunique"), "from": (2, "min")}
    return table.groupby(0).agg(**columns, to=(3, "max")).rename_axis(None)
