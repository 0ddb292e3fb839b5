"""A series as a table with a row for each day and a column for each time of day."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from carga.features.calendar import steps_per_year, wall_clock
from carga.features.steps import future_index, step_of, steps_per_day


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
    """Rows of 24 hours on the wall clock. One of them ends with the series' last stamp.

    Habits keep their column through daylight saving. With a step of a day or more, a row is one
    step.

    Attributes
    ----------
    clock : pandas.DatetimeIndex
        The wall-clock time of each cell, row after row.
    slots : int
        Cells in a row.
    """

    clock: pd.DatetimeIndex
    slots: int

    @classmethod
    def around(cls, y: pd.Series, before: int, after: int) -> Self:
        """Return `before` rows up to the end of `y`, and `after` rows beyond it."""
        slots, end = slots_of(y), wall_clock(y.index[-1:])
        past = pd.date_range(end=end[0], periods=before * slots, freq=y.index.freq)
        return cls(past.append(future_index(pd.Series(0.0, past), after * slots)), slots)

    @classmethod
    def holding(cls, y: pd.Series, most: int, after: int = 0) -> Self:
        """Return the rows that hold `y`, or its last `most` rows, and `after` rows beyond it."""
        return cls.around(y, min(-(-len(y) // slots_of(y)), most), after)

    def cells(self, stamps: pd.Index) -> np.ndarray:
        """Return each stamp's place in `clock`, or -1 if it has none."""
        return self.clock.get_indexer(wall_clock(stamps))

    def table(self, values: pd.Series) -> np.ndarray:
        """Lay `values` out. A repeated hour is averaged, and a cell with no value is NaN."""
        cells, numbers = self.cells(values.index), values.to_numpy(float)
        used = (cells >= 0) & np.isfinite(numbers)
        totals, counts = (
            np.bincount(cells[used], weights, len(self.clock)) for weights in (numbers[used], None)
        )
        return (totals / np.where(counts, counts, np.nan)).reshape(-1, self.slots)

    def by_hour(self, values: pd.Series) -> np.ndarray:
        """Return `table`, with one column for each run of `hours`."""
        table, firsts = self.table(values), [run[0] for run in self.hours]
        counts = np.add.reduceat(np.isfinite(table), firsts, axis=1, dtype=float)
        return np.add.reduceat(np.nan_to_num(table), firsts, 1) / np.where(counts, counts, np.nan)

    def dates(self, slot: int) -> pd.DatetimeIndex:
        """Return the date of one column's cell in each row."""
        return self.clock[slot :: self.slots].normalize()

    @property
    def hours(self) -> list[np.ndarray]:
        """The columns, in runs of an hour. A step of an hour or more gives runs of one."""
        return np.array_split(np.arange(self.slots), min(self.slots, 24))
