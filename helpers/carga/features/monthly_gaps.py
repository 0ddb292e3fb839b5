"""Fill the gaps of a weekly, monthly or quarterly series from earlier values alone."""

import numpy as np
import pandas as pd

from carga.features.outages import Repair
from carga.features.steps import season_length


def repair_months(y: pd.Series) -> Repair:
    """Replace each gap by the same month a year before, moved by the latest yearly change.

    The move is the median change of the three months before. In the first year a gap takes the
    value before it. A zero is a gap too, unless that month was also zero a year before: a
    seasonal plant does stop, but a whole month without demand is more often a month not billed.
    """
    before = y.to_numpy(dtype=float, na_value=np.nan)
    gaps = ~np.isfinite(before)
    drops = (before == 0) & (y.shift(season_length(y)).fillna(0) != 0).to_numpy()
    after = fill_periods(y.mask(gaps | drops)).to_numpy()
    changed = (gaps | drops) & ~np.isnan(after)
    causes = np.where(gaps, "gap", "drop")
    report = pd.DataFrame({"time": y.index, "before": before, "after": after, "cause": causes})
    series = pd.Series(after, index=y.index, name=y.name)
    return Repair(series, report[changed].reset_index(drop=True), y.index[np.isnan(after)])


def fill_periods(y: pd.Series) -> pd.Series:
    """Fill the gaps as `repair_months` does, and take every other value as real."""
    after, year = y.to_numpy(dtype=float, na_value=np.nan, copy=True), season_length(y)
    for t in np.flatnonzero(np.isnan(after)).tolist():
        if t >= year and not np.isnan(after[t - year]):
            changes = [after[p] - after[p - year] for p in range(max(t - 3, year), t)]
            move = np.median([change for change in changes if not np.isnan(change)] or [0])
            after[t] = max(after[t - year] + move, min(after[t - year], 0))
        elif t:
            after[t] = after[t - 1]
    return pd.Series(after, index=y.index, name=y.name)
