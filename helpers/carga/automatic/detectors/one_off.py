"""A dip, or a surge, that happened once and is over."""

from itertools import pairwise

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.automatic.detectors.breaks import LARGE, LEAST, find_breaks, in_year_end, log_rows
from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import folded, marks, median, runs, shifted

Span = tuple[int, int]
#: How many times the usual difference between years a spell must reach.
_UNUSUAL = 5


def one_off(history: History) -> Finding | None:
    """Discard a spell that began suddenly, and that the same dates of other years do not show."""
    time, levels = history.time, log_rows(history)
    spells = _between_breaks(history, levels)
    rest = np.where(marks(spells, len(levels)), np.nan, levels)
    spells += _against_other_years(history, rest)
    spells = [(a, b) for a, b in spells if not in_year_end(history, a, b - 1)]
    if not spells:
        return None
    rows = marks(spells, len(levels))
    caution = (
        f"The load was unusual over {time.name_rows(rows)}, as in a lockdown or a strike, and no "
        "other year shows the same. That period was left out, and is not forecast to recur."
    )
    # An old spell is left out all the same, or the methods would be chosen by how they did in it.
    return Finding(
        caution if any(_is_news(history, levels, spell) for spell in spells) else "",
        discard=rows[history.row] & ~history.kept & np.isfinite(history.values),
    )


def _is_news(history: History, levels: Floats, spell: Span) -> bool:
    """Say whether a spell ended within three years, or is deep and more than one value."""
    (start, stop), year = spell, history.time.year
    depth = median(levels[start:stop]) - median(levels[max(start - year, 0) : stop + year])
    return len(levels) - stop <= 3 * year or bool(abs(depth) > LARGE and stop - start > 1)


def _between_breaks(history: History, levels: Floats) -> list[Span]:
    """Return the spells that both began and ended suddenly."""
    time, spells = history.time, list[Span]()
    for first, second in pairwise(find_breaks(history)):
        undone = 0.5 < -second.size / first.size < 2 and second.row - first.row < 0.8 * time.year
        if undone and not (spells and spells[-1][1] == first.row):
            spells.append((first.row, second.row))
    # Without another year, a season of use cannot be told from a surge.
    return [(a, b) for a, b in spells if b - a < len(levels) / 2]


def _against_other_years(history: History, levels: Floats) -> list[Span]:
    """Return the dips below every other year. Their way back may be slow."""
    time = history.time
    if len(levels) < 1.5 * time.year or not np.isfinite(levels).any():
        return []
    smooth = _rolling(levels, time.by_step(7, 3, 1, 1))
    cycle = time.year + time.daily
    swing = smooth - pd.Series(smooth).rolling(cycle, cycle // 2, center=True).mean().to_numpy()
    season = np.resize(median(folded(swing, cycle)), len(levels))
    own = smooth - _rolling(smooth - season, 2 * cycle + 1)
    years = [k for k in range(-4, 5) if k and abs(k) * cycle < len(levels)]
    others = np.array([shifted(own, k * cycle) for k in years])
    excess, below_all = own - median(others), own - np.fmin.reduce(others)
    limit = max(LEAST, _UNUSUAL * float(median(np.abs(excess))))
    # One month is enough if it is very deep.
    narrow, shortest, spells = time.by_step(10, 2, 2, 1), time.by_step(10, 2, 1, 1), []
    # A few days with no value, such as the first of a stop, do not end a dip.
    excess = pd.Series(excess).bfill(limit=time.by_step(16, 2, 1, 1)).to_numpy()
    for start, stop in runs(excess < -limit / 3, shortest):
        deep = start + np.flatnonzero(below_all[start:stop] < -limit)
        over = np.isfinite(levels[stop:]).sum() >= time.by_step(4, 2, 1, 1)
        enough = len(deep) >= narrow or (
            len(deep) >= shortest and excess[deep].min() < -1.5 * LARGE
        )
        if not enough or not over or stop - start > time.year or deep[0] <= narrow:
            continue
        # The fall must be in the series itself: a surge in the only other year looks the same.
        onset = slice(max(deep[0] - 2 * narrow, 0), deep[0] + narrow)
        fall = np.nanmax(smooth[onset.start : deep[0] + 1]) - np.nanmin(
            smooth[deep[0] : onset.stop]
        )
        # A fall that stays also seems to end, as the trend bends down to meet it.
        back = median(smooth[stop : stop + cycle] - season[stop : stop + cycle])
        back -= median(smooth[deep] - season[deep])
        if min(fall, 2 * back) > -0.5 * np.median(excess[deep]):
            spells.append((max(start, onset.start), stop))
    return spells


def _rolling(values: Floats, width: int) -> Floats:
    return pd.Series(values).rolling(width, 1, center=True).median().to_numpy()
