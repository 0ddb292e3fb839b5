"""Place numbered hours and settlement periods, on days of 23 or 25 hours too."""

import numpy as np
import pandas as pd

from carga.data.reading.clocks import DAY
from carga.data.reading.request import Job
from carga.data.reading.vocabulary import listed
from carga.data.reading.zones import change_days, day_lengths, instants_of, zones_changing
from carga.errors import InputError

_HOUR = 3600


def _check_days(rows: pd.DataFrame, step: int, ending: bool, job: Job) -> None:
    """Refuse a day whose count of periods needs a change of the clocks that is not known."""
    last = rows[(rows["worth"] > 1) | (rows["worth"] > 0) & (rows["start"] < DAY)]
    last = last.groupby("day")["start"].max() + step
    for day, end in last[last != DAY].items():
        fact = f"{day:%Y-%m-%d} has {end // step} numbered periods, where a day has {DAY // step}"
        if job.timezone:
            if ending and end > max(DAY, day_lengths(pd.DatetimeIndex([day]), job.timezone)[0]):
                raise InputError(
                    f"{fact}, but daylight saving does not end that day in {job.timezone}. "
                    "Check the zone, or mend the file."
                )
            continue
        zones = zones_changing(day, end) if abs(end - DAY) == _HOUR else []
        if zones or (ending and end > DAY):
            known = f" That day the clocks changed in {listed(zones, 4)}." if zones else ""
            raise InputError(
                f"{fact}, as when daylight saving {'ends' if end > DAY else 'begins'}. "
                f"Name the file's zone with timezone=.{known}"
            )


def _elapsed(rows: pd.DataFrame, length: int, step: int, zone: str) -> pd.Series | None:
    """Return the seconds since midnight of a day of change, unless its numbers follow the clock."""
    start, worth = rows["start"], rows["worth"]
    if length < DAY:
        clock = pd.DatetimeIndex(rows["day"] + pd.to_timedelta(start, "s"))
        skipped = clock.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()
        late = np.max(worth[start >= length].to_numpy(), initial=0)
        if skipped.any() and clock[skipped][0].hour == 0 and late == 0:
            return start
        return start if late < np.max(worth[skipped].to_numpy(), initial=0) else None
    filled = start[worth > 0]
    if filled.empty or filled.duplicated().any() or filled.max() + step == DAY:
        return None
    if filled.max() < DAY and (step == _HOUR or filled.min() > 0):
        return None  # Nothing shows that an unfinished day's hours are not the clock's.
    extra = (start >= DAY).to_numpy()
    ordinary = start[~extra]
    place = int(np.argmax(extra))
    if ordinary.is_monotonic_increasing and 0 < place <= 4 * _HOUR // step < len(ordinary):
        # Hours listed as 1, 2, 25, 3: the extra one stands where it happened.
        after = start.iloc[place - 1] + step
        return start.mask(extra, start - DAY + after).mask(~extra & (start >= after), start + _HOUR)
    return start


def count_from_one(seconds: np.ndarray, step: int) -> bool:
    """Say whether numbers start from 1, so that each gives the end of its period."""
    whole = seconds.min() == step and (
        step < _HOUR or seconds.max() == DAY - _HOUR == step * len(seconds)
    )
    return bool(whole or (seconds.min() > 0 and seconds.max() >= DAY))


def numbered(
    frame: pd.DataFrame, seconds: np.ndarray, step: int, ending: bool, job: Job
) -> pd.DataFrame:
    """Return rows indexed by their day, with stamps instead. `seconds` is each number times `step`.

    Most operators count the periods that have passed since midnight, so that period 3 of a day
    of 46 begins at 02:00. Others name each by the clock, and skip or repeat a number.
    """
    if job.stamps and (job.stamps == "end") != ending and seconds.max() <= DAY:
        return frame.set_axis(frame.index + pd.to_timedelta(seconds, "s"))
    shift = step if ending else 0
    measured = (frame.fillna(0) != 0).any(axis=1).to_numpy()
    worth = measured.astype(int) + frame.notna().any(axis=1).to_numpy()
    rows = pd.DataFrame({"day": frame.index, "start": seconds - shift, "worth": worth})
    _check_days(rows, step, ending, job)
    clock = frame.index + pd.to_timedelta(seconds, "s")
    keep = (seconds <= DAY) & ((rows["start"] < DAY) | (worth > 0)).to_numpy()
    counted = {}
    for day, length in change_days(frame.index.unique(), job.timezone).items():
        of_day = rows[rows["day"] == day]
        if (starts := _elapsed(of_day, length, step, str(job.timezone))) is not None:
            midnight = day.tz_localize(job.timezone, ambiguous=True, nonexistent="shift_forward")
            counted[day] = (midnight + pd.to_timedelta(starts + shift, "s"))[starts < length]
    if not counted:
        return frame.set_axis(clock)[keep]
    job.note("On the days when the clocks change, numbered periods were counted from midnight.")
    keep = keep & ~frame.index.isin(list(counted))
    others = instants_of(clock[keep], measured[keep], str(job.timezone), pd.Timedelta(shift, "s"))
    stamps = pd.concat([pd.Series(others, rows.index[keep]), *counted.values()]).dropna()
    return frame.iloc[stamps.index].set_axis(pd.DatetimeIndex(stamps).as_unit("us")).sort_index()
