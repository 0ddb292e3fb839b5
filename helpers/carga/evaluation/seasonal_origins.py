"""Backtest origins that resemble the real one: recent, or at the same time of an earlier year."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from carga.features.calendar import steps_per_year, wall_clock
from carga.features.day_grid import has_weekdays, slots_of

_FEWEST = 6
_MOST_YEARS = 4


def shortest_history(y: pd.Series, horizon: int, needs: Iterable[int]) -> int:
    """Return how many values the first origin should know.

    It meets the greatest of the methods' `needs` that still leaves room for a backtest.
    """
    room = max(min(horizon, len(y) // 4) + len(y) // 8, _FEWEST * slots_of(y))
    return max([len(y) // 3, *(need for need in needs if need <= len(y) - room)])


def seasonal_origins(y: pd.Series, horizon: int, count: int, shortest: int) -> pd.DatetimeIndex:
    """Return up to `count` origins that each know at least `shortest` values.

    Two fifths lie around the same date of earlier years, and the rest are the latest possible.
    All are whole days before the end, so a lead always falls at the same time of day. Where the
    history is too short for whole windows, the last ones run past its end.
    """
    unit, monthly = slots_of(y), not has_weekdays(y)
    # An origin is named by its age: the months, or days, from it to the end of the series.
    year, window = steps_per_year(y) // unit, -(-horizon // unit)
    oldest = (len(y) - shortest) // unit
    youngest = max(min(window, oldest // 2, oldest + 1 - _FEWEST), 1)
    spacing = min(max(window, 3), 6 if monthly else 42)
    near = [0] if monthly else [0, -1, 1, -2, 2, -3, 3, -4, 4]
    shifts = [shift * min(spacing, 14) for shift in near]
    same_season = [k * year + shift for shift in shifts for k in range(1, _MOST_YEARS + 1)]
    ages = [age for age in dict.fromkeys(same_season) if youngest <= age <= oldest]
    ages = ages[: 2 * count // 5]
    wanted = count - len(ages)
    recent = [age for age in range(youngest, oldest + 1, spacing) if age not in ages]
    if len(recent) < wanted:  # The history is short, so the windows must overlap more.
        recent = list(np.linspace(youngest, oldest, wanted).round().astype(int))
    ages += recent[:wanted]
    return _at_ages(y, np.array(ages))


def frequent_origins(y: pd.Series, horizon: int, count: int, shortest: int) -> pd.DatetimeIndex:
    """Return up to `count` origins, spread over the last year, or over four years of months.

    Each knows at least `shortest` values, and where the series has two years, half of it.
    """
    unit, year = slots_of(y), steps_per_year(y)
    window = -(-horizon // unit)
    known = max(shortest, len(y) // 2 if len(y) >= 2 * year else 0)
    oldest = (len(y) - known) // unit
    youngest = max(min(window, oldest // 2, oldest + 1 - _FEWEST), 1)
    oldest = min(oldest, youngest + (1 if has_weekdays(y) else 4) * year // unit - 1)
    spacing = max(round((oldest - youngest + 1) / count), 1)
    # Origins a whole number of weeks apart would all test the same weekday.
    spacing -= spacing % 7 == 0
    return _at_ages(y, np.arange(youngest, oldest + 1, spacing)[:count])


def _at_ages(y: pd.Series, ages: np.ndarray) -> pd.DatetimeIndex:
    """Return the stamps so many days, or longer periods, before the end, oldest first."""
    ages, clock = np.unique(ages)[::-1].astype(int), wall_clock(y.index)
    if slots_of(y) == 1:
        return pd.DatetimeIndex(y.index[len(y) - 1 - ages])
    # By the wall clock, on which a day may be an hour short or long.
    wanted = clock.isin(clock[-1] - pd.to_timedelta(ages, unit="D"))
    return pd.DatetimeIndex(y.index[wanted & ~clock.duplicated(keep="last")])
