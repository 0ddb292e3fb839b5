"""The days, or longer periods, on which a site seems closed."""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.automatic.detectors.history import History, once
from carga.automatic.detectors.runs import folded, marks, median, runs, shifted
from carga.features.outages import Flags

#: A closed day draws less than this share of its weekday's load; a longer period, the second.
_CLOSED_DAY, _CLOSED_PERIOD = 0.45, 0.25


@once
def closed_rows(history: History) -> Flags:
    """Mark the rows whose load fell suddenly, until it returns. A slow decline is no closure."""
    means, daily = history.unjudged_means, history.time.daily
    cycle, share = (7, _CLOSED_DAY) if daily else (1, _CLOSED_PERIOD)
    before = shifted(means, cycle)
    sudden = (means < share * before) | (before < share * means)
    if not sudden.any() or np.mean(means < 0) > 0.02:
        return np.zeros(len(means), dtype=bool)
    busy = busy_rows(history)
    means = np.where(busy, means, np.nan)
    closed = _sweep(means, cycle, share)
    # A series may begin closed, which shows only when it is read backwards.
    backwards = _sweep(means[::-1].copy(), cycle, share)[::-1]
    for start, stop in runs(backwards | np.isnan(means))[:1]:
        if start == 0 and stop < history.time.year:
            closed[:stop] |= backwards[:stop]
    # A weekend, or a gap, between closed days is closed too.
    for start, stop in runs(~closed):
        inside = start > 0 and stop < len(closed)
        if inside and np.isnan(means[start:stop]).all() and stop - start <= 2 * cycle:
            closed |= marks([(start, stop)], len(closed))
    return closed


@once
def busy_rows(history: History) -> Flags:
    """Mark the rows whose weekday usually draws enough for a closure to show."""
    means = history.unjudged_means
    if not history.time.daily:
        return np.ones(len(means), dtype=bool)
    weeks = folded(means, 7)
    peaks = np.fmax.reduce(weeks, axis=1, keepdims=True)
    open_weeks = peaks[:, 0] > max(np.nanmax(peaks, initial=0) / 10, 0)
    shares = median(weeks[open_weeks] / peaks[open_weeks])
    return np.resize(shares > 0.65, len(means))


@njit(cache=True)
def _sweep(means: Floats, cycle: int, share: float) -> Flags:
    """Compare each row with the middle one of the last three open rows of its weekday."""
    closed = np.zeros(len(means), dtype=np.bool_)
    for weekday in range(cycle):
        oldest = older = latest = np.inf
        for row in range(weekday, len(means), cycle):
            usual = min(older, latest)
            if oldest < np.inf:
                usual = max(usual, min(max(older, latest), oldest))
            if usual < np.inf and means[row] < share * usual:
                closed[row] = True
            elif means[row] > 0:
                oldest, older, latest = older, latest, means[row]
    return closed
