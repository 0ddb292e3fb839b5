"""Stamp days, weeks, months, quarters and years."""

import numpy as np
import pandas as pd

from carga.data.reading.bills import months_of
from carga.data.reading.request import Job
from carga.data.reading.steps import (
    ONE_DAY,
    SECOND,
    when,
)
from carga.errors import InputError

#: A frame as read, and whether its stamps mark the ends of intervals. Its `attrs` may say that
#: the table calls itself a `log` of changes, or that its dates are `opening` ones.
Piece = tuple[pd.DataFrame, bool]


def distinct_stamps(frames: list[pd.DataFrame]) -> pd.DatetimeIndex:
    """Return all the frames' stamps, sorted and with no repeats."""
    first, *rest = (frame.index for frame in frames)
    return first.append(rest).unique().sort_values()


def _calendar_step(days: pd.DatetimeIndex) -> str:
    """Return the frequency of distinct, sorted days."""
    gaps = np.diff(days) // ONE_DAY
    if not (gaps % 7).any() and gaps.min() <= 14 and not (gaps % gaps.min()).any():
        return f"{gaps.min() // 7}W-{days[0].day_name()[:3].upper()}"
    if np.median(gaps) < 27:
        return "D"
    months = np.diff(days.year * 12 + days.month)
    for length, name in ((12, "YS"), (3, "QS")):
        if not (months % length).any() and months.min() == length:
            return (
                f"{name}-{days[0].month_name()[:3].upper()}"
                if (days[0].month - 1) % length
                else name
            )
    return "MS"


def check_not_eastern_midnights(clock: pd.DatetimeIndex) -> None:
    """Refuse days stamped like `2019-12-31T23:00Z`, which is 1 January in Berlin."""
    hours = np.unique((clock - clock.normalize()) / pd.Timedelta(hours=1))
    if hours[0] > 12 and hours[-1] - hours[0] <= 1 and not (hours % 0.5).any():
        raise InputError(
            f"{when(clock[0])} UTC may be the local midnight that begins the next day. Name the "
            "local zone with timezone=, or pass timezone='UTC' to keep the dates as written."
        )


def on_calendar(pieces: list[Piece], job: Job) -> tuple[list[pd.DataFrame], str]:
    """Stamp days at midnight and longer periods on their first day, with no time zone."""
    frames = []
    for frame, ending in pieces:
        clock = frame.index.tz_localize(None) - int(ending) * SECOND
        if str(frame.index.tz) == "UTC" and not job.timezone:
            check_not_eastern_midnights(clock)
        if not ending and (clock != clock.normalize()).any():
            job.note("Dropped the time of day from the stamps.")
        frames.append(frame.set_axis(clock.normalize()))
    days = distinct_stamps(frames)
    step = job.step or (_calendar_step(days) if len(days) > 1 else "D")
    if step == "D" and not job.step and frames[1:] and all(map(is_monthly, frames)):
        step = "MS"  # Each meter is read on days of its own.
    if step[0] in "MQY" and (days.day != 1).any():
        job.note("Moved each stamp to the first day of its month.")
        frames = [_in_months(frame, frames, job) for frame in frames]
    return frames, step


def is_monthly(frame: pd.DataFrame) -> bool:
    """Say whether a frame's stamps are a month or more apart."""
    days = distinct_stamps([frame])
    return len(days) > 2 and (days[1:] - days[:-1]).median() >= 27 * ONE_DAY


def _in_months(frame: pd.DataFrame, frames: list[pd.DataFrame], job: Job) -> pd.DataFrame:
    days = distinct_stamps([other for other in frames if other.columns.equals(frame.columns)])
    months = months_of(days, frame.attrs.get("opening", False), job)
    return frame.set_axis(months[days.get_indexer(frame.index)])
