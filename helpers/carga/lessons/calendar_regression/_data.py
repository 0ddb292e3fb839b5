"""Prepare lesson 11's daily series."""

import pandas as pd

from carga.features._days import daily_peaks
from carga.features._time_steps import local_days


def daily_means(y: pd.Series) -> pd.Series:
    """Return the mean of each whole local day, on a daily index with no time zone."""
    return y.groupby(local_days(y.index)).mean().reindex(daily_peaks(y).index)
