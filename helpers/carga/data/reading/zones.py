"""UTC offsets, and the hours that daylight saving skips and repeats."""

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd

from carga.data.reading.request import Job
from carga.errors import InputError

#: Tried first, so that of many zones with the same clock a familiar one is named.
_FAMILIAR = (
    "America/Sao_Paulo America/Cuiaba America/New_York America/Chicago America/Denver "
    "America/Los_Angeles Europe/London Europe/Berlin Europe/Athens Australia/Melbourne "
    "Australia/Adelaide Pacific/Auckland"
)


def with_offsets(
    wall_clock: np.ndarray, offsets: np.ndarray, zone: dt.tzinfo | None, job: Job
) -> pd.DatetimeIndex:
    """Return stamps as instants, in a zone that shows the same clock. With no offsets, as given."""
    if np.isnan(offsets).all():
        return pd.DatetimeIndex(wall_clock)
    instants = pd.DatetimeIndex(wall_clock - offsets.astype("timedelta64[s]"), tz="UTC")
    if job.timezone or zone:
        return instants.tz_convert(job.timezone or zone)
    if np.ptp(offsets):
        for name in [*_FAMILIAR.split(), *sorted(zoneinfo.available_timezones())]:
            every = (slice(None, None, len(offsets) // 50 + 1), slice(None))
            if all(
                (instants[s].tz_convert(name).tz_localize(None) == wall_clock[s]).all()
                for s in every
            ):
                job.note(f"The UTC offsets are those of {name} (timezone= names another zone).")
                return instants.tz_convert(name)
        job.note("No time zone has these UTC offsets, so the index keeps the smallest throughout.")
    return instants.tz_convert(dt.timezone(dt.timedelta(seconds=offsets.min())))


def localized(frame: pd.DataFrame, zone: str, shift: pd.Timedelta) -> pd.DataFrame:
    """Place rows of clock time in a zone, and move them back by `shift`.

    Of a repeated hour, the first in the file is daylight-saving time.
    """
    clock = frame.index
    if (clock[1:] < clock[:-1]).sum() > len(clock) / 2:
        frame, clock = frame[::-1], clock[::-1]
    measured = (frame.fillna(0) != 0).any(axis=1).to_numpy()
    # The interval that ends as the clocks change is stamped with the old time, or with the new.
    for before in (shift, pd.Timedelta(0)):
        index = (clock - before).tz_localize(zone, ambiguous=~clock.duplicated(), nonexistent="NaT")
        if not (index.isna() & measured).any():
            return frame.set_axis(index - (shift - before))[index.notna()]
    raise InputError(
        f"There is a value at {clock[index.isna() & measured][0]}, a time that daylight saving "
        f"skips in {zone}. If stamps mark the ends of intervals, pass stamps='end'. If the meter "
        "ignores daylight saving, leave out timezone=."
    )


def clocks_went_back(repeated: pd.DatetimeIndex) -> bool:
    """Say whether stamps could be the hour that daylight saving repeats.

    That is at most one hour a year, in a weekend night of February to April or of September
    to November. `repeated` has a stamp for each value after the first.
    """
    night = repeated + pd.Timedelta(hours=1)
    spans = night.to_series().groupby(night.year).agg(np.ptp)
    return bool(
        repeated.tz is None
        and repeated.is_unique
        and ((night.day_of_week == 6) & (night.hour <= 5)).all()
        and night.month.isin([2, 3, 4, 9, 10, 11]).all()
        and (spans < pd.Timedelta(hours=1)).all()
    )
