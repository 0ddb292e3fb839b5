"""The time step of a regular series, and what follows from it."""

from typing import Literal, get_args

import pandas as pd

from carga.errors import InputError

Step = Literal["quarterly", "monthly", "weekly", "daily", "subdaily"]
STEPS: tuple[Step, ...] = get_args(Step)
DAY = pd.Timedelta(days=1)
#: For each step longer than a day: how many make a year.
PERIODS_PER_YEAR = {"quarterly": 4, "monthly": 12, "weekly": 52}


def _offset(series: pd.Series | pd.DataFrame) -> pd.DateOffset:
    index = series.index
    if not isinstance(index, pd.DatetimeIndex) or index.freq is None:
        raise InputError(
            "The series needs a regular DatetimeIndex with its freq set. "
            "Read it with carga.read_series, or call .asfreq() on it."
        )
    return index.freq


def step_of(series: pd.Series | pd.DataFrame) -> Step:
    """Say whether a series is quarterly, monthly, weekly, daily or sub-daily."""
    offset = _offset(series)
    if offset == pd.offsets.MonthBegin():
        return "monthly"
    if isinstance(offset, pd.offsets.QuarterBegin) and offset.n == 1:
        return "quarterly"
    if offset == pd.offsets.Day(7) or (isinstance(offset, pd.offsets.Week) and offset.n == 1):
        return "weekly"
    if offset == pd.offsets.Day():
        return "daily"
    if isinstance(offset, pd.offsets.Tick) and pd.Timedelta(0) == DAY % pd.Timedelta(offset):
        return "daily" if pd.Timedelta(offset) == DAY else "subdaily"
    raise InputError(
        f"A step of {offset.freqstr!r} is not supported. Use quarters or months (stamped on their "
        "first day), weeks, days, or a step that divides a day."
    )


def steps_per_day(series: pd.Series | pd.DataFrame) -> int:
    """Return how many values a daily or sub-daily series has in 24 hours."""
    step = step_of(series)
    if step in PERIODS_PER_YEAR:
        raise InputError(f"This needs a daily or sub-daily series, and was given a {step} one.")
    return 1 if step == "daily" else DAY // pd.Timedelta(_offset(series))


def season_length(series: pd.Series | pd.DataFrame) -> int:
    """Return the steps in a series' main season: a week for days or less, otherwise a year."""
    return PERIODS_PER_YEAR.get(step_of(series)) or 7 * steps_per_day(series)


def future_index(series: pd.Series | pd.DataFrame, horizon: int) -> pd.DatetimeIndex:
    """Return the `horizon` stamps that follow a series."""
    stamps = pd.date_range(series.index[-1], periods=horizon + 1, freq=_offset(series))
    return stamps[1:].rename(series.index.name)


def written(stamp: pd.Timestamp, step: Step) -> str:
    """Write a stamp as finely as its step needs."""
    forms = {"quarterly": "%Y-%m", "monthly": "%Y-%m", "subdaily": "%Y-%m-%d %H:%M"}
    return stamp.strftime(forms.get(step, "%Y-%m-%d"))


def local_days(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return each stamp's date by the local clock, on which a day may have 23 or 25 hours."""
    # The zone goes first: in Brazil, the day on which the clocks went forward had no midnight.
    return stamps.tz_localize(None).normalize()


def up_to(table: pd.DataFrame, stamp: pd.Timestamp) -> pd.DataFrame:
    """Return the rows up to `stamp`. A table with no time zone is taken to be on its clock."""
    return table[table.index <= (stamp if table.index.tz else stamp.tz_localize(None))]
