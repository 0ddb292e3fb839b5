"""A series' level, row by row, and the places where it jumps and stays."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from carga._common import Floats
from carga.automatic.detectors.history import History, once
from carga.automatic.detectors.runs import folded, median, shifted
from carga.features.calendar import days_from_new_year

#: The least change that matters, in logarithms.
LEAST = 0.1
#: The least that matters when it is long past, or falls at the turn of the year.
LARGE = 0.3
#: A jump must be this many times what the series' other jumps stay under, 19 times in 20.
_SHARP, _WIDE = 1.8, 1.6


class Break(NamedTuple):
    """The row after the last at the old level, and the change in logarithms."""

    row: int
    size: float


@once
def log_rows(history: History) -> Floats:
    """Return the logarithm of each ordinary row, less its weekday's effect. Holidays are NaN.

    A load that goes negative is divided by its size instead.
    """
    time, means = history.time, history.ordinary_means
    means = np.where(time.holiday[: len(means)], np.nan, means)
    if not (size := np.nanmax(np.abs(means), initial=0)):
        return np.full(len(means), np.nan)
    if np.any(means < 0):
        levels = means / np.nanmean(np.abs(history.ordinary))
    else:
        levels = np.log(np.maximum(means, size / 1000)) - history.weather_effect
    if not time.daily:
        return levels
    weeks = folded(levels, 7)
    effects = median(weeks - median(weeks.T)[:, None])
    # A weekday on which next to nothing runs says nothing of the level.
    effects[effects < np.nanmax(effects, initial=0) - 2] = np.nan
    return levels - np.resize(effects, len(levels))


@once
def find_breaks(history: History) -> list[Break]:
    """Return the changes that are sudden, lasting, unusual, and not there in another year."""
    time = history.time
    levels = without_season(log_rows(history), time.year)
    rows = np.flatnonzero(np.isfinite(levels))
    wide, narrow = time.by_step(14, 6, 5, 4), time.by_step(3, 2, 2, 2)
    if len(rows) < wide + 2 * narrow:
        return []
    x = levels[rows]
    if not time.daily:
        x = x - np.median(np.diff(x)) * (rows - rows[0]) * (time.step != "weekly")
    (before, after), (just_before, just_after) = _sides(x, wide), _sides(x, narrow)
    steps, jumps = after - before, just_after - just_before
    place = np.arange(len(x))
    # A change far beyond the series' swings may take a week to come.
    vast = time.daily & (np.abs(steps) > max(2 * LEAST, 3 * np.nanquantile(np.abs(steps), 0.8)))
    possible = jumps / np.where(steps, steps, 1) > np.where(vast, 0.3, 0.6)
    possible &= np.abs(steps) > LEAST
    possible &= (place >= min(wide, 7)) & (np.diff(rows, prepend=0) <= time.by_step(8, 3, 3, 2))
    # A fall must outlast a long weekend.
    possible &= len(x) - place >= np.where(steps < 0, time.by_step(5, 2, 2, 2), narrow)
    possible &= np.abs(jumps) > _SHARP * np.nanquantile(np.abs(jumps), 0.7)
    found: list[int] = []
    sharpness = np.abs(jumps + np.diff(x, prepend=x[0]))
    for at in sorted(np.flatnonzero(possible).tolist(), key=lambda at: -sharpness[at]):
        if any(abs(at - other) <= narrow for other in found):
            continue
        if not time.daily and rows[at + 1] - rows[at] > 2:  # It only began a dip that is left out.
            continue
        sign, middle = np.sign(steps[at]), (before[at] + after[at]) / 2
        old, new = sign * (x[max(at - wide, 0) : at] - middle), sign * (x[at : at + wide] - middle)
        if min(np.mean(old < 0), np.mean(new > 0)) < 0.85 or new[0] < 0:
            continue
        alike = (jumps * sign > 0.5 * abs(jumps[at])) & (steps * sign > 0.6 * abs(steps[at]))
        apart = np.abs(np.abs(rows - rows[at]) - time.year)
        if time.year > 12 and (alike & (apart <= time.year // 17)).any():
            continue
        # A way back, as at the end of a dip, must not count among the usual jumps.
        echo = np.argmin(np.nan_to_num(jumps * sign))
        calm = (np.abs(place - at) > narrow) & (np.abs(place - echo) > narrow) & (place > 0)
        calm &= np.abs(rows - rows[at]) < max(2 * time.year, 60)
        # The end of a heat wave is sudden too, but a load that has those has many long swings.
        swings = np.abs(steps[calm & (np.abs(place - at) > wide) & (np.abs(place - echo) > wide)])
        if time.daily and len(swings) > wide and abs(steps[at]) < _WIDE * np.quantile(swings, 0.95):
            continue
        if calm.sum() > 3 and abs(jumps[at]) > _SHARP * np.quantile(np.abs(jumps[calm]), 0.95):
            found.append(at)
    return [Break(int(rows[at - 1]) + 1, float(steps[at])) for at in sorted(found)]


def in_year_end(history: History, first: int, last: int) -> bool:
    """Say whether some days or weeks all lie in the lull around Christmas."""
    time = history.time
    start, end = days_from_new_year(time.dates[[first, last]])
    return time.year > 12 and -18 <= start <= end <= 20 and last - first < time.year / 2


def is_lull(history: History, levels: Floats, row: int, size: float) -> bool:
    """Say whether a fall may be only that of Christmas, as far as the year before can tell."""
    if not (-2 * LARGE < size < 0 and in_year_end(history, row, len(levels) - 1)):
        return False
    yearly = levels - shifted(levels, history.time.year)
    fortnight = history.time.by_step(14, 2, 1, 1)
    change = median(yearly[row:]) - median(yearly[max(row - 3 * fortnight, 0) : row])
    return not (len(levels) - row >= fortnight and change / size > 0.7)


def _sides(x: Floats, width: int) -> tuple[Floats, Floats]:
    """Return the median of the `width` values before each, and of those from it on."""
    gap = np.full(width, np.nan)
    medians = median(sliding_window_view(np.r_[gap, x, gap], width).T)
    return medians[: len(x)], medians[width : width + len(x)]


def without_season(levels: Floats, year: int) -> Floats:
    """Take out each month's usual change from the month before, which one jump hardly moves."""
    if year > 12:
        return levels
    changes = folded(np.diff(levels, prepend=np.nan), year)
    # Between two years that disagree, the smoother one is believed.
    casting = np.where(np.isfinite(changes).sum(axis=0) == 2, 0, np.nan)
    usual = np.nan_to_num(median(np.vstack([changes, casting])))
    return levels - np.resize(np.cumsum(usual - usual.mean()), len(levels))
