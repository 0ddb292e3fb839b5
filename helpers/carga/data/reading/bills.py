"""Give each monthly reading its month, though the day of reading drifts across a month's end."""

import numpy as np
import pandas as pd

from carga.data.reading.request import Job
from carga.data.reading.steps import ONE_DAY, when
from carga.errors import InputError

_MONTH = 365.25 / 12


def months_of(days: pd.DatetimeIndex, opening: bool, job: Job) -> pd.DatetimeIndex:
    """Return the first day of each date's month. `opening` dates begin a bill, and others end it.

    Readings on 26 February, 2 April and 1 May are the bills of February, March and April.
    """
    distinct = days.unique().sort_values()
    months = distinct.to_numpy().astype("datetime64[M]").astype(int)
    elapsed = ((distinct - distinct[0]) / ONE_DAY).to_numpy()
    turns = np.r_[0, np.round(np.diff(elapsed) / _MONTH).cumsum()].astype(int)
    slips = months - turns
    steady = np.diff(turns).all() and np.ptp(elapsed - turns * _MONTH) <= 20
    if np.ptp(slips) == 1 and steady:
        months = turns + (slips.max() if opening else slips.min())
        moved = int(np.argmax(months != slips + turns))
        job.note(
            "The read dates drift across months, so each bill took the month that it mostly "
            f"covers: {when(distinct[moved])} is {months[moved].astype('datetime64[M]')}."
        )
    elif not np.diff(months).all() and not job.duplicates:
        at = int(np.argmin(np.diff(months)))
        raise InputError(
            f"The read dates {when(distinct[at])} and {when(distinct[at + 1])} fall in one month, "
            "and the dates drift too far to give each bill a month of its own. Add a column with "
            "each bill's month, or pass duplicates='sum' to add up those of one month."
        )
    firsts = months.astype("datetime64[M]").astype("datetime64[us]")
    return pd.DatetimeIndex(firsts[distinct.get_indexer(days)])
