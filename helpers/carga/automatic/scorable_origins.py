"""Keep a backtest's origins out of long gaps, where nothing could be learned or scored."""

import numpy as np
import pandas as pd

from carga.automatic.detectors.runs import marks, runs
from carga.features.day_grid import has_weekdays, slots_of
from carga.features.steps import season_length


def out_of_gaps(
    measured: pd.Series, origins: pd.DatetimeIndex, horizon: int, shortest: int
) -> pd.DatetimeIndex:
    """Move each origin in a long gap back by whole weeks, to a free place before the gap."""
    jump = season_length(measured) if has_weekdays(measured) else 1
    gaps = marks(runs(measured.isna().to_numpy(), max(jump, 2) + 1), len(measured))
    places = measured.index.get_indexer(origins)
    if not gaps[places].any():
        return origins
    clock = measured.index.tz_localize(None)
    chosen = set(places[~gaps[places]].tolist())
    for place in places[gaps[places]][::-1]:
        earlier = np.arange(place, shortest - 2, -jump)
        if slots_of(measured) > 1:  # By the wall clock, so that a lead keeps its time of day.
            weeks = (clock[place] - clock[:place]) % pd.Timedelta(weeks=1) == pd.Timedelta(0)
            earlier = np.flatnonzero(weeks)[::-1]
        free = (
            at
            for at in earlier[earlier >= shortest - 1].tolist()
            if at not in chosen and not gaps[at] and gaps[at : at + horizon + 1].mean() < 0.5
        )
        chosen.add(next(free, place))
    return measured.index[sorted(chosen)]
