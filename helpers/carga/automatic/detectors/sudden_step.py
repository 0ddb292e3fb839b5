"""A change of level from one reading to the next, in a load whose days swing with the weather."""

import numpy as np

from carga._common import Floats
from carga.automatic.detectors.breaks import LARGE, LEAST, is_lull, log_rows
from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.level_shift import Move, level_shift, moved
from carga.automatic.detectors.runs import folded, median, runs, shifted

#: A place among the readings, and the change there in logarithms.
Jump = tuple[int, float]
#: A step must be this many times what the other surprises stay under, 199 times in 200.
_SHARP = 2.0
#: A thunderstorm can make a smaller jump, in logarithms, and a cool week can bear it out.
_SMALLEST = 0.2
#: Days whose level moves less than this in a fortnight measure a change better than a jump does.
_CALM = 0.04


def sudden_step(history: History) -> Finding | None:
    """Find the reading at which the load jumped, and measure the change by that jump.

    Weather can move a week's level by a third, but takes hours to do so.
    """
    time = history.time
    if time.slots < 8:
        return None
    first = max(len(history.values) - time.year * time.slots, 0)
    values = history.unjudged[first:]
    logs = np.log(np.where(values > 0, values, np.nan))
    surprises = _surprises(logs, time.slots)
    if np.isfinite(surprises).sum() < 2 * time.season:
        return None
    limits = _limits(surprises, time.slots)
    jumps = _unanswered(_jumps(surprises, limits), 14 * time.slots)
    jumps = [(at, size) for at, size in jumps if abs(surprises[at]) > limits[at]]
    if not jumps:
        return None
    levels = log_rows(history)
    jumps = _unanswered([j for j in jumps if _lasts(history, levels, logs, *j)], len(logs))
    calm = median(np.abs(levels - shifted(levels, 14))) < _CALM
    if not jumps or (calm and level_shift(history)):
        return None
    moves = [_move(np.exp(logs), at, size, time.slots) for at, size in jumps]
    moves = [move._replace(start=first + move.start) for move in moves]
    if len(moves) == 1 and not moves[0].offset:
        # One reading measures a change roughly, and months set against the year before do better.
        size = _on_the_year(history, levels, history.row[moves[0].start])
        moves = [moves[0]._replace(factor=float(np.exp(size)))] if np.isfinite(size) else moves
    return moved(history, moves)


def _surprises(logs: Floats, day: int) -> Floats:
    """Return each change from the reading before, less that of like days."""
    changes = logs - shifted(logs, 1)
    by_day, by_week = (
        changes - _middle([shifted(changes, k * day) for k in days])
        for days in ((-2, -1, 1, 2), (-14, -7, 7, 14))
    )
    # What either the nearest days or the same weekdays explain is no surprise.
    surprises = np.where(np.abs(by_week) < np.abs(by_day), by_week, by_day)
    # Nor is a slope that the readings on both sides share.
    return surprises - _middle([shifted(surprises, 1), shifted(surprises, -1), np.zeros(len(logs))])


def _middle(rows: list[Floats]) -> Floats:
    """Return the `median` of up to four rows without a sort, which would slow every origin."""
    table = np.array(rows)
    known = np.isfinite(table)
    count, total = known.sum(axis=0), np.where(known, table, 0).sum(axis=0)
    ends = np.fmin.reduce(table) + np.fmax.reduce(table)
    return np.where(count > 2, (total - ends) / np.maximum(count - 2, 1), ends / 2)


def _limits(surprises: Floats, day: int) -> Floats:
    """Return the surprise that makes a step. Nights are calmer than mornings, so it varies."""
    sizes = np.sort(np.nan_to_num(folded(np.abs(surprises), day)), axis=0)
    usual = sizes[int(0.95 * (len(sizes) - 1))]
    scale = np.resize((np.roll(usual, 1) + 2 * usual + np.roll(usual, -1)) / 4, len(surprises))
    scale = np.maximum(scale, LEAST / 100)
    return np.maximum(LEAST, _SHARP * np.nanquantile(np.abs(surprises) / scale, 0.995) * scale)


def _jumps(surprises: Floats, limits: Floats) -> list[Jump]:
    """Return the steps, and what comes near to one. Each may be spread over a few readings."""
    jumps, small = [], np.abs(surprises) <= 0.7 * limits
    for start, stop in sorted(runs(surprises > limits / 3) + runs(surprises < -limits / 3)):
        if stop - start == 1 and small[start]:  # Most are such, and need no closer look.
            continue
        at, size = start + int(np.argmax(abs(surprises[start:stop]))), surprises[start:stop].sum()
        if abs(size) > 0.7 * limits[at]:
            jumps.append((at, float(size)))
    return jumps


def _unanswered(jumps: list[Jump], reach: int) -> list[Jump]:
    """Leave out each jump that the next one undoes within `reach` readings, and that one too."""
    left: list[Jump] = []
    for at, size in jumps:
        if left and at - left[-1][0] <= reach and 0.6 < -size / left[-1][1] < 1 / 0.6:
            left.pop()
        else:
            left.append((at, size))
    return left


def _lasts(history: History, levels: Floats, logs: Floats, at: int, size: float) -> bool:
    """Say whether the day after a jump, and the fortnight after it, bear it out."""
    slots, row = history.time.slots, history.row[at - len(logs)]
    if abs(size) < _SMALLEST or row < 7 or len(levels) - row < (3 if size > 0 else 5):
        return False
    if is_lull(history, levels, row, size):
        return False
    yearly = _on_the_year(history, levels, row)
    if yearly / size < 0.5:
        return False
    # The methods have followed a small old change, and no earlier year can confirm it.
    if np.isnan(yearly) and abs(size) < LARGE and len(levels) - row > history.time.year / 6:
        return False
    day = median((logs - shifted(logs, slots))[at : at + slots])
    weeks = median(levels[row + 1 : row + 15]) - median(levels[max(row - 14, 0) : row])
    return bool(day / size > 0.5 and weeks / size > 0.4)


def _on_the_year(history: History, levels: Floats, row: int) -> float:
    """Return the change at `row` against the year before, or NaN without two months each side."""
    age, yearly = len(levels) - row, levels - shifted(levels, history.time.year)
    before, after = yearly[max(row - age, 0) : row], yearly[row:]
    enough = min(np.isfinite(side).sum() for side in (before, after)) > 50
    return float(median(after) - median(before)) if enough else np.nan


def _move(values: Floats, at: int, size: float, slots: int) -> Move:
    """Take the jump as a factor, unless as an offset it makes the days after more like others."""
    factor = float(np.exp(size))
    offset = float(values[at] * (1 - 1 / factor))
    before, after = folded(values[at % slots : at], slots), folded(values[at:], slots)[:14]
    before, after = (days[np.isfinite(days).all(axis=1)] for days in (before, after))
    if not (len(before) and len(after)):
        return Move(at, factor, 0)
    misfits = [
        np.mean([np.abs(day - days).mean(axis=1).min() for day in after])
        for days in (before + offset, before * factor)
    ]
    return Move(at, 1, offset) if misfits[0] < 0.9 * misfits[1] else Move(at, factor, 0)
