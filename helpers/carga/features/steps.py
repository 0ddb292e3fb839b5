"""The time step of a regular series, and what follows from it."""

from typing import Literal

import pandas as pd

from carga.errors import InputError

Step = Literal["monthly", "daily", "subdaily"]
DAY = pd.Timedelta(days=1)


def _offset(series: pd.Series | pd.DataFrame) -> pd.DateOffset:
    index = series.index
    if not isinstance(index, pd.DatetimeIndex) or index.freq is None:
        raise InputError(
            "The series needs a regular DatetimeIndex with its freq set. "
            "Read it with carga.read_series, or call .asfreq() on it."
        )
    return index.freq


def step_of(series: pd.Series | pd.DataFrame) -> Step:
    """Say whether a series is monthly, daily or sub-daily."""
    offset = _offset(series)
    if offset == pd.offsets.MonthBegin():
        return "monthly"
    if offset == pd.offsets.Day():
        return "daily"
    if isinstance(offset, pd.offsets.Tick) and pd.Timedelta(0) == DAY % pd.Timedelta(offset):
        return "daily" if pd.Timedelta(offset) == DAY else "subdaily"
    raise InputError(
        f"A step of {offset.freqstr!r} is not supported. Use months (stamped on their first day), "
        "days, or a step that divides a day."
    )


def steps_per_day(series: pd.Series | pd.DataFrame) -> int:
    """Return how many values a daily or sub-daily series has in 24 hours."""
    step = step_of(series)
    if step == "monthly":
        raise InputError("This needs a daily or sub-daily series, and was given a monthly one.")
    return 1 if step == "daily" else DAY // pd.Timedelta(_offset(series))


def season_length(series: pd.Series | pd.DataFrame) -> int:
    """Return the steps in a series' main season: a year for months, otherwise a week."""
    return 12 if step_of(series) == "monthly" else 7 * steps_per_day(series)


def future_index(series: pd.Series | pd.DataFrame, horizon: int) -> pd.DatetimeIndex:
    """Return the `horizon` stamps that follow a series."""
    stamps = pd.date_range(series.index[-1], periods=horizon + 1, freq=_offset(series))
    return stamps[1:].rename(series.index.name)


def local_days(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return each stamp's date by the local clock, on which a day may have 23 or 25 hours."""
    # The zone goes first: in Brazil, the day on which the clocks went forward had no midnight.
    return stamps.tz_localize(None).normalize()


def up_to(table: pd.DataFrame, stamp: pd.Timestamp) -> pd.DataFrame:
    """Return the rows up to `stamp`. A table with no time zone is taken to be on its clock."""
    return table[table.index <= (stamp if table.index.tz else stamp.tz_localize(None))]
