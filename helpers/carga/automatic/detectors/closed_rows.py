"""The days, or longer periods, on which a site seems closed."""

from collections import deque

import numpy as np

from carga.arrays import Floats
from carga.automatic.detectors.history import History
from carga.automatic.detectors.runs import folded, marks, median, runs, shifted
from carga.features.outages import Flags

#: A closed day draws less than this share of its weekday's load; a longer period, the second.
_CLOSED_DAY, _CLOSED_PERIOD = 0.45, 0.25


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
    backwards = _sweep(means[::-1], cycle, share)[::-1]
    for start, stop in runs(backwards | np.isnan(means))[:1]:
        if start == 0 and stop < history.time.year:
            closed[:stop] |= backwards[:stop]
    # A weekend, or a gap, between closed days is closed too.
    for start, stop in runs(~closed):
        inside = start > 0 and stop < len(closed)
        if inside and np.isnan(means[start:stop]).all() and stop - start <= 2 * cycle:
            closed |= marks([(start, stop)], len(closed))
    return closed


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


def _sweep(means: Floats, cycle: int, share: float) -> Flags:
    """Compare each row with the last three open rows of its weekday."""
    latest: list[deque[float]] = [deque(maxlen=3) for _ in range(cycle)]
    closed = np.zeros(len(means), dtype=bool)
    for row, mean in enumerate(means.tolist()):
        like = latest[row % cycle]
        if like and mean < share * sorted(like)[(len(like) - 1) // 2]:
            closed[row] = True
        elif mean > 0:
            like.append(mean)
    return closed
