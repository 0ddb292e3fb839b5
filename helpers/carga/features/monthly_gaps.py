"""Fill the gaps of a monthly series from earlier months alone."""

import numpy as np
import pandas as pd

from carga.features.outages import Repair


def repair_months(y: pd.Series) -> Repair:
    """Replace each gap by the same month a year before, moved by the latest yearly change.

    The move is the median change of the three months before. In the first year a gap takes the
    value before it. A zero is a gap too, unless that month was also zero a year before: a
    seasonal plant does stop, but a whole month without demand is more often a month not billed.
    """
    before = y.to_numpy(dtype=float, na_value=np.nan)
    gaps = ~np.isfinite(before)
    drops = (before == 0) & (y.shift(12).fillna(0) != 0).to_numpy()
    after = np.where(gaps | drops, np.nan, before)
    for t in np.flatnonzero(gaps | drops).tolist():
        if t >= 12 and not np.isnan(after[t - 12]):
            changes = [after[p] - after[p - 12] for p in range(max(t - 3, 12), t)]
            move = np.median([change for change in changes if not np.isnan(change)] or [0])
            after[t] = max(after[t - 12] + move, min(after[t - 12], 0))
        elif t:
            after[t] = after[t - 1]
    changed = (gaps | drops) & ~np.isnan(after)
    causes = np.where(gaps, "gap", "drop")
    report = pd.DataFrame({"time": y.index, "before": before, "after": after, "cause": causes})
    series = pd.Series(after, index=y.index, name=y.name)
    return Repair(series, report[changed].reset_index(drop=True), y.index[np.isnan(after)])
