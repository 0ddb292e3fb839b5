"""Fill what the detectors left out, so that every method is given a series with no gaps."""

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.automatic.detectors.history import Timeline
from carga.automatic.detectors.long_gap import long_runs
from carga.automatic.detectors.runs import folded, median
from carga.features.monthly_gaps import fill_periods
from carga.features.outages import fill_from_like_days


def filled(y: pd.Series, time: Timeline) -> pd.Series:
    """Fill each long gap from other years, and each short one from the seasons just before."""
    known = y.to_numpy()
    values = known.copy()
    for start, stop in long_runs(time, np.isnan(known)):
        values[start:stop] = _long(known, start, stop, time)
    return filled_from_before(pd.Series(values, y.index, name=y.name), time)


def filled_from_before(y: pd.Series, time: Timeline) -> pd.Series:
    """Fill every gap from the seasons just before it."""
    return (fill_from_like_days(y) if time.daily else fill_periods(y)).bfill()


def _long(values: Floats, start: int, stop: int, time: Timeline) -> Floats:
    """Copy the nearest measured year, or else repeat the week, at the level of the gap's sides."""
    cycle, year = time.season if time.daily else 1, time.year * time.slots
    side = time.by_step(14, 4, 3, 2) * time.slots
    place = np.arange(start - side, stop + side)

    def at(where: np.ndarray) -> Floats:
        inside = (where >= 0) & (where < len(values))
        return np.where(inside, values[np.where(inside, where, 0)], np.nan)

    own, shape = at(place), np.full(len(place), np.nan)
    for years in (-1, -2, -3, 1, 2, 3):
        shape = np.where(np.isnan(shape), at(place + years * year), shape)
    week = np.resize(median(folded(own, cycle)), len(place))
    shape = np.where(np.isnan(shape), week, shape)
    ratios = []
    for part in (slice(None, side), slice(-side, None)):
        both = np.isfinite(own[part] + shape[part])
        ours, theirs = own[part][both].sum(), shape[part][both].sum()
        if 0 < theirs / 3 < ours < 3 * theirs:
            ratios.append(ours / theirs)
    ratios = ratios or [1.0]
    return shape[side:-side] * np.linspace(ratios[0], ratios[-1], stop - start)
