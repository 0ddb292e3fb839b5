"""A sudden change of level that has lasted."""

from typing import NamedTuple

import numpy as np

from carga._common import Floats, number
from carga.automatic.detectors.breaks import (
    LARGE,
    LEAST,
    Break,
    find_breaks,
    is_lull,
    log_rows,
    without_season,
)
from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import folded, marks, median, shifted

#: Noise moves a load as far in a day as in five. Weather moves it this much further in five.
_WANDERS = 1.2
#: With no year before to judge by, a change must be this many such moves.
_SPELLS = 4.0


class Move(NamedTuple):
    """The first stamp at a new level, and the factor or the offset that leads to it."""

    start: int
    factor: float
    offset: float


def level_shift(history: History) -> Finding | None:
    """Find the changes that stand out among the days, or the longer steps."""
    levels = log_rows(history)
    breaks = find_breaks(history)
    shifts = [b for b in breaks if lasts(history, levels, b, breaks)]
    return moved(history, [move_at(history, s) for s in shifts]) if shifts else None


def moved(history: History, moves: list[Move]) -> Finding:
    """Bring the history before each move to the new level, so that its patterns still teach."""
    time, count = history.time, len(history.values)
    # Nothing can be scaled up from a load that had not begun.
    idle = max([start for start, factor, _ in moves if np.isinf(factor)], default=0)

    def rescale(values: Floats) -> Floats:
        values, lowest = values.copy(), -np.inf if np.any(values < 0) else 0
        for start, factor, offset in moves:
            if start > idle:
                values[:start] = np.maximum(factor * values[:start] + offset, lowest)
        return values

    start, factor, offset = moves[-1]
    size = f"{abs(factor - 1):.0%}" if offset == 0 else number(abs(offset))
    change = f"{'rose' if factor > 1 or offset > 0 else 'fell'} by about {size}"
    when = time.name_rows(marks([(time.row[start], time.row[start] + 1)], len(time.dates)))
    return Finding(
        f"The load {'began' if start == idle else change} at {when}, and has stayed there. The "
        "forecast continues the new level, and the history before was brought to it.",
        hide=marks([(0, idle)], count) if idle else None,
        rescale=rescale,
    )


def lasts(history: History, levels: Floats, shift: Break, breaks: list[Break]) -> bool:
    """Say whether a break is recent, and neither undone nor itself the end of a dip."""
    time = history.time
    age, small = len(levels) - shift.row, abs(shift.size) < LARGE
    if age > (1 if small else 2) * time.year + 2:
        return False
    if time.year <= 12 and age <= 3 and abs(shift.size) < 2 * LEAST:  # Two odd bills are common.
        return False
    if is_lull(history, levels, shift.row, shift.size):
        return False
    for other in breaks:
        near = abs(other.row - shift.row) < 0.8 * time.year
        if near and 0.5 < -other.size / shift.size < 2:
            return False
    if time.year > 12 and age > time.year / 6 and _was_weather(levels, shift, time.year):
        return False
    if time.daily and shift.row < time.year and _is_a_spell(levels, shift):
        return False
    levels, wide = without_season(levels, time.year), time.by_step(14, 6, 5, 4)
    earlier = levels[max(shift.row - time.by_step(70, 12, 8, 4), 0) : shift.row]
    later = levels[shift.row : shift.row + 3 * wide]
    later = later[np.isfinite(later)]
    ends = median(later), median(later[-time.by_step(3, 2, 2, 2) :])
    return all((end - median(earlier)) / shift.size > 0.4 for end in ends)


def _was_weather(levels: Floats, shift: Break, year: int) -> bool:
    """Say whether the year before denies a change, as after a cold snap or the end of a summer."""
    yearly, age = levels - shifted(levels, year), len(levels) - shift.row
    growth = np.nan_to_num(median(yearly[max(shift.row - age, 0) : shift.row]))
    change = median(yearly[shift.row : shift.row + year])
    if abs(shift.size) >= 1.5 * LARGE:
        # The growth before may itself be an earlier change, so a large one is tried both ways.
        return bool(max(change / shift.size, (change - growth) / shift.size) < 0.4)
    lasting = (change - growth) / shift.size
    return bool(lasting < 0.6 or (abs(shift.size) < LARGE and np.isnan(lasting)))


def _is_a_spell(levels: Floats, shift: Break) -> bool:
    """Say whether days that wander, as with the weather, could have made the change themselves."""
    mended = levels - shift.size * (np.arange(len(levels)) >= shift.row)
    day, spell = (
        np.nanmean([np.abs(mended - shifted(mended, lag)) for lag in lags])
        for lags in ((1,), (4, 5, 6))
    )
    return bool(spell > _WANDERS * day and abs(shift.size) < _SPELLS * spell)


def move_at(history: History, shift: Break) -> Move:
    """Return the first stamp at the new level, and the factor or the offset that leads to it."""
    time = history.time
    start = int(np.searchsorted(history.row, shift.row))
    if time.year <= 12 and not np.any(history.values < 0):
        return Move(start, np.exp(shift.size) if shift.size < 3 else np.inf, 0)
    cycle = time.season if time.daily else 1
    reach = time.by_step(14, 6, 5, 4) * time.slots
    seen = history.ordinary / np.exp(history.weather_effect[history.row])
    values = np.where(time.holiday[history.row], np.nan, seen)
    edge = time.slots * (time.slots > 1)  # The change may have come in the middle of a day.
    place = np.arange(len(values))
    old, new = (
        median(folded(np.where((place >= a) & (place < b), values, np.nan)[first:b], cycle))
        for a, b in ((start - edge - reach, start - edge), (start + edge, start + reach))
        for first in [max(start - edge - reach, 0) // cycle * cycle]
    )
    old = old * _drift(history, shift.row)
    both = np.isfinite(old + new)
    if not both.any():
        return Move(start, np.exp(shift.size), 0)
    if abs(old[both].sum()) < 0.05 * new[both].sum() and not np.any(values < 0):
        return Move(start, np.inf, 0)
    factor, offset = new[both].sum() / (old[both].sum() or 1), float(np.mean((new - old)[both]))
    misfits = [np.sum((new - fit)[both] ** 2) for fit in (old + offset, factor * old)]
    adds = misfits[0] < 0.6 * misfits[1] or np.any(history.ordinary_means < 0)
    factor, offset = (1.0, offset) if adds else (factor, 0.0)
    # Holidays had no say in where the break lies, so the first days may still be at the old level.
    worked = shift.row + int(np.argmin(time.holiday[shift.row :]))
    near = place[start - edge : np.searchsorted(history.row, worked) + edge]
    usual = old[near % cycle]
    gain = np.abs(seen[near] - usual) - np.abs(seen[near] - factor * usual - offset)
    split = int(np.argmin(np.r_[0, np.nancumsum(gain)]))
    return Move(start - edge + split, float(factor), float(offset))


def _drift(history: History, row: int) -> float:
    """Return the factor by which a steady change of season alone would have moved the level."""
    levels, wide = log_rows(history), history.time.by_step(14, 6, 5, 4)
    changes = (levels - shifted(levels, wide))[max(row - wide, 0) : row - 1]
    change = float(median(changes))
    if not abs(change) > median(np.abs(changes - change)):
        return 1.0
    return np.exp(np.clip(change, -0.1, 0.1) * (1 + min((len(levels) - row) / wide, 1)) / 2)
