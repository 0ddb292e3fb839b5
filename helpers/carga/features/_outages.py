"""Detect gaps, drops to zero and spikes, and impute them from earlier values.

Every function here is causal: the repair up to a timestamp does not depend on later values. A
series can therefore be repaired once and then backtested, without leakage.
"""

from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from carga._common import Floats
from carga.features.steps import DAY, season_length, steps_per_day

Flags = NDArray[np.bool_]

_LIKE_DAYS = (7, 14, 21)
_ZERO, _NEAR_ZERO = 0.01, 0.25  # Shares of the quietest weekday's load at that time of day.
_LONGEST_DIP_DAYS = 2
_HALF_LIFE_DAYS = 2


class Repair(NamedTuple):
    """A repaired series, and what was done to it.

    Attributes
    ----------
    series : pandas.Series
        The repaired copy. Only gaps before the first measured value are still NaN.
    report : pandas.DataFrame
        A row for each changed stamp: `time`, `before`, `after`, and `cause`, which is `gap`,
        `drop` or `spike`.
    unrepaired : pandas.DatetimeIndex
        What the very start leaves undone: gaps with no value before them, and zeros in the first
        week, which has no like day to judge them by.
    """

    series: pd.Series
    report: pd.DataFrame
    unrepaired: pd.DatetimeIndex


def find_outages(y: pd.Series) -> pd.Series:
    """Mark the stamps of a daily or sub-daily series that do not measure ordinary demand.

    A stamp's *like days* are the same weekday and clock time in the three weeks before.

    - A **gap** is a missing or infinite value.
    - A **drop** is a zero, or a sudden fall below a quarter of what the quietest weekday draws at
      that time. Where load has lately been negative, only an exact zero counts.
    - A **spike** leaves the usual weekly range by half its size, in a jump three times as large
      as the largest of a usual week.

    When a change begins, nothing yet says that it will last. So the first hour of a leap, the
    first two days of a fall to near zero and the first two weeks of zeros are marked. After that
    the change is taken for a new level, and kept.
    """
    return pd.Series(_causes(y) != "", index=y.index, name=y.name)


def repair_outages(y: pd.Series) -> Repair:
    """Replace what `find_outages` marks by the median of its like days, moved to today's level.

    The move is the median difference between the last three values and their own like days, or
    the last nine before a drop, which often begins with a few low readings. It halves every two
    days. In the first week the day before is the like day, and on the first day the value before.
    """
    causes, before = _causes(y), y.to_numpy(dtype=float, na_value=np.nan)
    after = _fill(y, np.where(causes == "", before, np.nan), np.where(causes == "drop", 9, 3))
    changed = (causes != "") & ~np.isnan(after)
    columns = {"time": y.index, "before": before, "after": after, "cause": causes}
    report = pd.DataFrame({name: column[changed] for name, column in columns.items()})
    unjudged = (before == 0) & (_days_before(y, 7) < 0)
    series = pd.Series(after, index=y.index, name=y.name)
    return Repair(series, report, y.index[np.isnan(after) | unjudged])


def fill_from_similar_days(y: pd.Series) -> pd.Series:
    """Fill the gaps as `repair_outages` does, and take every other value as real."""
    values = y.to_numpy(dtype=float, na_value=np.nan)
    return pd.Series(_fill(y, values, np.full(len(y), 3)), index=y.index, name=y.name)


def _days_before(y: pd.Series, days: int) -> NDArray[np.int64]:
    """Return the position of each stamp's clock time `days` earlier; negative if there is none."""
    per_day = steps_per_day(y)
    earlier = np.arange(len(y)) - days * per_day
    if y.index.tz is None or per_day == 1:
        return earlier
    offset = np.asarray((y.index.tz_localize(None) - y.index.tz_convert(None)) // (DAY / per_day))
    return earlier + offset - offset[np.maximum(earlier, 0)]


def _at(values: Floats, positions: NDArray[np.int64]) -> Floats:
    return np.where(positions >= 0, values[np.maximum(positions, 0)], np.nan)


def _lagged(values: Floats, steps: int) -> Floats:
    return _at(values, np.arange(len(values)) - steps)


def _median(rows: list[Floats]) -> Floats:
    """Return each column's median, skipping NaN: `numpy.nanmedian`, but fast and silent."""
    ordered = np.sort(rows, axis=0)
    count, column = (~np.isnan(ordered)).sum(axis=0), np.arange(ordered.shape[1])
    return (ordered[(count - 1) // 2, column] + ordered[count // 2, column]) / 2


def _age(state: Flags, onset: Flags) -> Floats:
    """Count the steps since the first `onset` in each run of `state`; NaN where there is none."""
    position = np.arange(len(state))
    began = pd.Series(np.where(state & onset, position, np.inf)).groupby(np.cumsum(~state)).cummin()
    return np.where(state & np.isfinite(began), position - began, np.nan)


def _causes(y: pd.Series) -> NDArray[np.str_]:
    values = y.to_numpy(dtype=float, na_value=np.nan)
    gaps = ~np.isfinite(values)
    values = np.where(gaps, np.nan, values)
    week = 7 * steps_per_day(y)

    def usual_weekly_maximum(of: Floats) -> Floats:
        # The median of three weeks, so that one fault does not hide the next.
        highest = pd.Series(of).rolling(week, min_periods=week // 2).max().to_numpy()
        usual = _median([_lagged(highest, 1 + weeks * week) for weeks in range(3)])
        return np.where(np.arange(len(of)) < week, np.nan, usual)

    top, bottom = usual_weekly_maximum(values), -usual_weekly_maximum(-values)
    size = np.maximum(np.abs(top), np.abs(bottom))
    known = pd.Series(values).ffill().to_numpy()
    jump = np.abs(known - _lagged(known, 1))
    outside = (values > top + size / 2) | (values < np.minimum(bottom - size / 2, 0))
    usual_lately = _at(outside.astype(float), _days_before(y, 1)) == 1
    leap = (jump > 3 * usual_weekly_maximum(jump)) & ~usual_lately
    leap &= _lagged(outside.astype(float), 1) == 0
    spikes = _age(outside, leap) < max(steps_per_day(y) // 24, 1)
    drops = _drops(y, values, known, size)
    return np.select([gaps, drops, spikes], ["gap", "drop", "spike"], "")


def _drops(y: pd.Series, values: Floats, known: Floats, size: Floats) -> Flags:
    per_day = steps_per_day(y)
    earlier = [_at(values, _days_before(y, days)) for days in range(1, 22)]
    weekdays = np.abs([_median(earlier[first::7]) for first in range(7)])
    quietest = np.fmin.reduce(weekdays)
    # Where the load often nears zero at this time of day, nearing it again is no news.
    unusual = quietest > size / 20
    exports = pd.Series(values < -_ZERO * size).rolling(21 * per_day, min_periods=1).sum() > 2
    one_way = ~exports.to_numpy()
    zero = (values == 0) | (one_way & (np.abs(values) <= _ZERO * quietest))
    low = zero | (one_way & (values > 0) & (values < _NEAR_ZERO * quietest))
    sudden = np.fmax(_lagged(known, 1), _lagged(known, 2)) > quietest / 2
    dips = _age(low, unusual & sudden) < _LONGEST_DIP_DAYS * per_day
    return dips | (_age(zero, unusual) < 14 * per_day)


def _fill(y: pd.Series, values: Floats, look_back: NDArray[np.int64]) -> Floats:
    """Fill each NaN in time order, so that a long gap can draw on its own repaired start."""
    like = np.column_stack([_days_before(y, days) for days in _LIKE_DAYS])
    yesterday = _days_before(y, 1)
    fade = 0.5 ** (1 / (_HALF_LIFE_DAYS * steps_per_day(y)))
    missing, filled = np.isnan(values), values.tolist()
    first = len(values) if missing.all() else int(missing.argmin())

    def expected(t: int) -> float:
        sources = [p for p in like[t].tolist() if p >= first] or [yesterday[t]]
        return median(filled[p] for p in sources) if sources[0] >= first else np.nan

    move = 0.0
    for t in (first + np.flatnonzero(missing[first:])).tolist():
        if not missing[t - 1]:
            recent = [filled[p] - expected(p) for p in range(max(t - look_back[t], first), t)]
            move = median([gap for gap in recent if not np.isnan(gap)] or [0.0])
        move *= fade
        usual = expected(t)
        if np.isnan(usual):
            filled[t] = filled[t - 1]
        else:
            # A move measured at the day's peak must not push a night's load through zero.
            floor = min(usual, filled[t - 1]) / 2
            filled[t] = max(usual + move, floor) if floor >= 0 else usual + move
    return np.array(filled, dtype=float)


def repair_months(y: pd.Series) -> Repair:
    """Replace each gap by the same month a year before, moved by the latest yearly change.

    The move is the median change of the three months before. In the first year a gap takes the
    value before it. A zero is a gap too, unless that month was also zero a year before: a
    seasonal plant does stop, but a whole month without demand is more often a month not billed.
    """
    before = y.to_numpy(dtype=float, na_value=np.nan)
    gaps = ~np.isfinite(before)
    drops = (before == 0) & (y.shift(season_length(y)).fillna(0) != 0).to_numpy()
    after = fill_periods(y.mask(gaps | drops)).to_numpy()
    changed = (gaps | drops) & ~np.isnan(after)
    causes = np.where(gaps, "gap", "drop")
    report = pd.DataFrame({"time": y.index, "before": before, "after": after, "cause": causes})
    series = pd.Series(after, index=y.index, name=y.name)
    return Repair(series, report[changed].reset_index(drop=True), y.index[np.isnan(after)])


def fill_periods(y: pd.Series) -> pd.Series:
    """Fill the gaps as `repair_months` does, and take every other value as real."""
    after, year = y.to_numpy(dtype=float, na_value=np.nan, copy=True), season_length(y)
    for t in np.flatnonzero(np.isnan(after)).tolist():
        if t >= year and not np.isnan(after[t - year]):
            changes = [after[p] - after[p - year] for p in range(max(t - 3, year), t)]
            move = np.median([change for change in changes if not np.isnan(change)] or [0])
            after[t] = max(after[t - year] + move, min(after[t - year], 0))
        elif t:
            after[t] = after[t - 1]
    return pd.Series(after, index=y.index, name=y.name)
