"""A change of level that no two neighbours show, but that stands out from noise as a whole."""

import numpy as np
from scipy.special import stdtrit

from carga._common import Floats
from carga.automatic.detectors.breaks import LEAST, Break, log_rows
from carga.automatic.detectors.history import Finding, History, Timeline
from carga.automatic.detectors.level_shift import Move, lasts, level_shift, move_at, moved

#: How often noise may mimic a step at one place. The best of hundreds of places is taken.
_CHANCE = 2e-6
#: Residuals that follow each other more closely hold weather or a business cycle.
_MOST_MEMORY = 0.5


def noisy_shift(history: History) -> Finding | None:
    """Find one step that, with a trend and a yearly wave, leaves nothing but noise."""
    time, levels = history.time, log_rows(history)
    if (found := _best_step(time, levels)) is None:
        return None
    shift, smooth = found
    if not lasts(history, levels - smooth, shift, []):
        return None
    # Many days measure a sharp change well enough, and can tell several changes apart.
    if time.daily and level_shift(history):
        return None
    move = move_at(history, shift)
    if move.offset == 0 and np.isfinite(move.factor) and not np.any(history.values < 0):
        move = Move(move.start, float(np.exp(shift.size)), 0)
    return moved(history, [move])


def _best_step(time: Timeline, levels: Floats) -> tuple[Break, Floats] | None:
    """Return the step of the last year that explains most, and the trend and wave beside it."""
    rows = np.flatnonzero(np.isfinite(levels))
    rows = rows[rows >= len(levels) - time.by_step(2, 3, 5, 6) * time.year]
    if len(rows) < time.by_step(28, 18, 18, 12):
        return None
    basis = np.linalg.qr(_smooth_terms(time, rows))[0]
    rest = levels[rows] - basis @ (basis.T @ levels[rows])
    # Sums from each row to the end regress on every possible step at once.
    after = np.arange(len(rows), 0, -1)
    sums, shared = np.cumsum(rest[::-1])[::-1], np.cumsum(basis[::-1], axis=0)[::-1]
    spread = np.maximum(after - np.sum(shared**2, axis=1), 1e-9)
    possible = (after >= np.where(sums < 0, time.by_step(5, 2, 2, 2), time.by_step(3, 2, 2, 2))) & (
        after <= min(time.year, len(rows) - time.by_step(14, 6, 6, 4))
    )
    at = int(np.argmax(np.where(possible, sums**2 / spread, 0)))
    size = sums[at] / spread[at]
    noise = rest - size * ((after <= after[at]) - basis @ shared[at])
    memory = max(noise[1:] @ noise[:-1] / (noise @ noise or 1), 0)
    if abs(size) < LEAST or memory > _MOST_MEMORY or not possible[at]:
        return None
    freedom = len(rows) - basis.shape[1] - 1
    variance = noise @ noise / freedom
    # One wild value among the few after a step must not pass for all of them.
    variance = max(variance, np.mean(noise[at:] ** 2)) * (1 + memory) / (1 - memory)
    if abs(size) < -stdtrit(freedom, _CHANCE) * np.sqrt(variance / spread[at]):
        return None
    # Only another year can tell what the season did during a gap.
    if rows[at] - rows[at - 1] > time.by_step(8, 3, 3, 2) and len(rows) < 1.5 * time.year:
        return None
    if _bent(rows, basis, rest, at) < noise @ noise:
        return None
    smooth = np.full(len(levels), np.nan)
    smooth[rows] = levels[rows] - noise - size * (after <= after[at])
    return Break(int(rows[at - 1]) + 1, float(size)), smooth


def _bent(rows: np.ndarray, basis: Floats, rest: Floats, at: int) -> float:
    """Return the least squared error that a bend in the trend leaves, in place of a step."""
    corners = rows[max(at - 3 * (len(rows) - at), 1) : at]
    bends = np.maximum(rows[:, None] - corners, 0.0)
    bends -= basis @ (basis.T @ bends)
    return float(rest @ rest - np.max((rest @ bends) ** 2 / np.sum(bends**2, axis=0)))


def _smooth_terms(time: Timeline, rows: np.ndarray) -> Floats:
    """Return a level, a trend, and as much of a yearly shape as the rows can tell."""
    years = (rows - rows[0]) / time.year
    terms = [np.ones(len(rows)), years]
    if time.year <= 12 and len(rows) >= 3 * time.year:
        terms += [rows % time.year == period for period in np.unique(rows % time.year)[1:]]
    else:
        waves = int(np.searchsorted([0.3, 1.3, 2.5], years[-1])) if time.year > 4 else 1
        terms += [f(2 * np.pi * k * years) for k in range(1, waves + 1) for f in (np.sin, np.cos)]
    return np.column_stack(terms)
