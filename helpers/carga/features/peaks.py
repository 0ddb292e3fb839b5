"""The highest load of each day."""

import pandas as pd

from carga.errors import InputError
from carga.features.steps import DAY, local_days, steps_per_day


def daily_peaks(y: pd.Series, max_missing: str = "0h") -> pd.Series:
    """Return the highest value of each local day, on a daily index with no time zone.

    Days follow the clock of `y`, so they have 23 or 25 hours where it changes. The peak may lie in
    the part of a day that was not measured. So a day with a gap gives NaN, and a day that the start
    or the end of the series cuts short is left out.

    Parameters
    ----------
    max_missing : str
        How much of a day may be missing before it gives NaN, such as `"1h"`.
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
