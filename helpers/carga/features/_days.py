"""Arrange a series by local day: a day-by-time grid, daily peaks, and single weekdays."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from carga._messages import suggest
from carga.errors import InputError
from carga.features._calendar import steps_per_year, wall_clock
from carga.features._time_steps import DAY, future_index, local_days, step_of, steps_per_day


def has_weekdays(y: pd.Series | pd.DataFrame) -> bool:
    """Say whether the step is a day or less, so that each value has a weekday."""
    return step_of(y) in ("daily", "subdaily")


def slots_of(y: pd.Series | pd.DataFrame) -> int:
    """Return the values in a day, or 1 for a step of a day or more."""
    return steps_per_day(y) if has_weekdays(y) else 1


def rows_per_year(y: pd.Series) -> int:
    """Return the rows of a `DayGrid` in a year."""
    return steps_per_year(y) // slots_of(y)


@dataclass(frozen=True)
class DayGrid:
    """A table of 24-hour rows in local time, one of which ends at the series' last timestamp.

    A column keeps its local time through daylight saving. With a step of a day or more, a row is
    one step.
    """

    clock: pd.DatetimeIndex  # The local time of each cell, row after row.
    slots: int  # Cells in a row.

    @classmethod
    def around(cls, y: pd.Series, before: int, after: int) -> Self:
        """Return `before` rows up to the end of `y`, and `after` rows beyond it."""
        slots, end = slots_of(y), wall_clock(y.index[-1:])
        past = pd.date_range(end=end[0], periods=before * slots, freq=y.index.freq)
        return cls(past.append(future_index(pd.Series(0.0, past), after * slots)), slots)

    @classmethod
    def holding(cls, y: pd.Series, most: int, after: int = 0) -> Self:
        """Return the rows that cover `y`, `most` at most, and `after` rows beyond its end."""
        return cls.around(y, min(-(-len(y) // slots_of(y)), most), after)

    def cells(self, stamps: pd.Index) -> np.ndarray:
        """Return each timestamp's position in `clock`, or -1 if it is absent."""
        return self.clock.get_indexer(wall_clock(stamps))

    def table(self, values: pd.Series) -> np.ndarray:
        """Arrange `values` on the grid. A repeated hour is averaged, and an empty cell is NaN."""
        cells, numbers = self.cells(values.index), values.to_numpy(float)
        used = (cells >= 0) & np.isfinite(numbers)
        totals, counts = (
            np.bincount(cells[used], weights, len(self.clock)) for weights in (numbers[used], None)
        )
        return (totals / np.where(counts, counts, np.nan)).reshape(-1, self.slots)

    def by_hour(self, values: pd.Series) -> np.ndarray:
        """Return `table`, averaged within each group of `hours`."""
        table, firsts = self.table(values), [run[0] for run in self.hours]
        counts = np.add.reduceat(np.isfinite(table), firsts, axis=1, dtype=float)
        return np.add.reduceat(np.nan_to_num(table), firsts, 1) / np.where(counts, counts, np.nan)

    def dates(self, slot: int) -> pd.DatetimeIndex:
        """Return the date of one column's cell in each row."""
        return self.clock[slot :: self.slots].normalize()

    @property
    def hours(self) -> list[np.ndarray]:
        """The column numbers, grouped by hour. With a step of an hour or more, a group has one."""
        return np.array_split(np.arange(self.slots), min(self.slots, 24))


def daily_peaks(y: pd.Series, max_missing: str = "0h") -> pd.Series:
    """Return the highest value of each local day, on a daily index with no time zone.

    A gap may hide the peak, so a day gives NaN if more than `max_missing` (such as `"1h"`) of it
    is missing. An incomplete first or last day is left out.

    Examples
    --------
    >>> daily_peaks(pd.Series(range(60), pd.date_range("2024", periods=60, freq="h"))).tolist()
    [23.0, 47.0]
    """
    step = DAY / steps_per_day(y)
    days = local_days(y.index)
    peaks = y.astype(float).groupby(days).max()
    peaks = peaks.mask(y.isna().groupby(days).sum() * step > pd.Timedelta(max_missing))
    if step < DAY and len(y):
        just_outside = y.index[[0, -1]] + pd.to_timedelta([-step, step])
        peaks = peaks[~peaks.index.isin(local_days(just_outside))]
    if peaks.empty:
        raise InputError("The series covers no whole day, so it has no peak. Give a longer one.")
    return peaks.asfreq("D")


WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Split(NamedTuple):
    """Consecutive whole days to train on, and those that follow to test on."""

    train: pd.Series
    test: pd.Series


def join_weekday(y: pd.Series, weekday: str) -> pd.Series:
    """Return the values of `y` that fall on `weekday` in local time, with their timestamps.

    Examples
    --------
    >>> join_weekday(pd.Series(range(14), pd.date_range("2024", periods=14)), "Thursday").tolist()
    [3, 10]
    """
    if weekday not in WEEKDAYS:
        raise InputError(f"There is no weekday {weekday!r}. {suggest(weekday, WEEKDAYS)}")
    return y[y.index.day_of_week == WEEKDAYS.index(weekday)]


def last_weeks(y: pd.Series, weeks: int) -> pd.Series:
    """Return at most `weeks` weeks from the end of a regular series, in whole local days."""
    days = local_days(y.index)
    ends = pd.DatetimeIndex([y.index[0] - y.index.freq, y.index[-1] + y.index.freq])
    before, after = local_days(ends)
    first = days.searchsorted(max(before, after - pd.Timedelta(days=7 * weeks + 1)), side="right")
    return y.iloc[first : days.searchsorted(after)]


def split_days(y: pd.Series, train_share: float, test_days: int) -> Split:
    """Train on the first `train_share` of the days in `y`, and test on the next `test_days`.

    If the series is too short for both, the training period is shortened.

    Examples
    --------
    >>> split_days(pd.Series(range(10), pd.date_range("2024", periods=10)), 0.7, 2).test.tolist()
    [7, 8]
    """
    number, days = pd.factorize(local_days(y.index))
    train_days = min(round(train_share * len(days)), len(days) - test_days)
    if min(train_days, test_days) < 1:
        raise InputError(
            f"A share of {train_share} of {len(days)} days cannot give a day to train on and "
            f"{test_days} to test on. Use a longer series."
        )
    tested = (number >= train_days) & (number < train_days + test_days)
    return Split(y[number < train_days], y[tested])


def repeat_last_day(history: pd.Series, stamps: pd.DatetimeIndex) -> pd.Series:
    """Return the daily naive forecast: the latest value in `history` at the same local time.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=6, freq="12h")
    >>> repeat_last_day(pd.Series([1, 5, 2, 6], times[:4]), times[4:]).tolist()
    [2, 6]
    """
    latest = history.groupby(history.index.time).last()
    return latest.reindex(stamps.time).set_axis(stamps)
