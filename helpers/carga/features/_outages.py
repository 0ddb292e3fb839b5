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
from carga.features._time_steps import DAY, season_length, steps_per_day

Flags = NDArray[np.bool_]

_SIMILAR_DAY_LAGS = (7, 14, 21)
_ZERO, _NEAR_ZERO = 0.01, 0.25  # Fractions of the lowest weekday's load at that time of day.
_LONGEST_DIP_DAYS = 2
_HALF_LIFE_DAYS = 2


class Repair(NamedTuple):
    """A repaired series, and a record of the changes."""

    #: The repaired copy. Only gaps before the first measured value are still NaN.
    series: pd.Series
    #: A row for each change: `time`, `before`, `after`, and `cause` (`gap`, `drop` or `spike`).
    report: pd.DataFrame
    #: Gaps with no earlier value, and zeros in the first week, which has no similar days.
    unrepaired: pd.DatetimeIndex


def find_outages(y: pd.Series) -> pd.Series:
    """Flag the timestamps of a daily or sub-daily series that do not measure ordinary demand.

    - A **gap** is a missing or infinite value.
    - A **drop** is a zero, or a sudden fall below a quarter of the lowest weekday's load at that
      time, over the last three weeks. If load was recently negative, only an exact zero counts.
    - A **spike** leaves the usual weekly range by half the usual peak, in a jump three times as
      large as the largest of a usual week.

    A lasting change looks like a fault at first. So the first hour of a spike, the first two days
    of a fall to near zero and the first two weeks of zeros are flagged. Later values are accepted
    as a new level.

    Examples
    --------
    >>> y = pd.Series([50.0] * 28 + [0, 50, np.nan], pd.date_range("2024-01-01", periods=31))
    >>> y.index[find_outages(y)].day.tolist()
    [29, 31]
    """
    return pd.Series(_causes(y) != "", index=y.index, name=y.name)


def repair_outages(y: pd.Series) -> Repair:
    """Replace what `find_outages` flags by the median of similar days, plus a level offset.

    *Similar days* are the same weekday and local time in the three weeks before. The first week
    uses the day before instead, and the first day uses the previous value.

    The offset is the median difference between the last three values and their own similar days.
    Before a drop, which often starts gradually, it uses the last nine. It halves every two days.

    Returns the repaired `series`, a `report` of the changes, and the `unrepaired` timestamps.

    Examples
    --------
    >>> y = pd.Series([50.0] * 28 + [0, 50, np.nan], pd.date_range("2024-01-01", periods=31))
    >>> repair_outages(y).report[["after", "cause"]].to_numpy().tolist()
    [[50.0, 'drop'], [50.0, 'gap']]
    """
    causes, before = _causes(y), y.to_numpy(dtype=float, na_value=np.nan)
    after = _fill(y, np.where(causes == "", before, np.nan), np.where(causes == "drop", 9, 3))
    changed = (causes != "") & ~np.isnan(after)
    columns = {"time": y.index, "before": before, "after": after, "cause": causes}
    report = pd.DataFrame({name: column[changed] for name, column in columns.items()})
    unchecked = (before == 0) & (_days_before(y, 7) < 0)
    series = pd.Series(after, index=y.index, name=y.name)
    return Repair(series, report, y.index[np.isnan(after) | unchecked])


def fill_from_similar_days(y: pd.Series) -> pd.Series:
    """Fill the gaps as `repair_outages` does, and leave every other value unchanged."""
    values = y.to_numpy(dtype=float, na_value=np.nan)
    return pd.Series(_fill(y, values, np.full(len(y), 3)), index=y.index, name=y.name)


def _days_before(y: pd.Series, days: int) -> NDArray[np.int64]:
    """Return the position of the same local time `days` earlier; negative if there is none."""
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


def _steps_since_onset(state: Flags, onset: Flags) -> Floats:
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
    sudden_jump = (jump > 3 * usual_weekly_maximum(jump)) & ~usual_lately
    sudden_jump &= _lagged(outside.astype(float), 1) == 0
    spikes = _steps_since_onset(outside, sudden_jump) < max(steps_per_day(y) // 24, 1)
    drops = _drops(y, values, known, size)
    return np.select([gaps, drops, spikes], ["gap", "drop", "spike"], "")


def _drops(y: pd.Series, values: Floats, known: Floats, size: Floats) -> Flags:
    per_day = steps_per_day(y)
    earlier = [_at(values, _days_before(y, days)) for days in range(1, 22)]
    weekdays = np.abs([_median(earlier[first::7]) for first in range(7)])
    lowest = np.fmin.reduce(weekdays)
    # A low value is not a fault at a time of day when the load is often near zero.
    unusual = lowest > size / 20
    exports = pd.Series(values < -_ZERO * size).rolling(21 * per_day, min_periods=1).sum() > 2
    never_exports = ~exports.to_numpy()
    zero = (values == 0) | (never_exports & (np.abs(values) <= _ZERO * lowest))
    low = zero | (never_exports & (values > 0) & (values < _NEAR_ZERO * lowest))
    sudden = np.fmax(_lagged(known, 1), _lagged(known, 2)) > lowest / 2
    dips = _steps_since_onset(low, unusual & sudden) < _LONGEST_DIP_DAYS * per_day
    return dips | (_steps_since_onset(zero, unusual) < 14 * per_day)


def _fill(y: pd.Series, values: Floats, look_back: NDArray[np.int64]) -> Floats:
    """Fill each NaN in time order, so that a long gap can use its own imputed start."""
    similar = np.column_stack([_days_before(y, days) for days in _SIMILAR_DAY_LAGS])
    yesterday = _days_before(y, 1)
    decay = 0.5 ** (1 / (_HALF_LIFE_DAYS * steps_per_day(y)))
    missing, filled = np.isnan(values), values.tolist()
    first = len(values) if missing.all() else int(missing.argmin())

    def expected(t: int) -> float:
        sources = [p for p in similar[t].tolist() if p >= first] or [yesterday[t]]
        return median(filled[p] for p in sources) if sources[0] >= first else np.nan

    level_offset = 0.0
    for t in (first + np.flatnonzero(missing[first:])).tolist():
        if not missing[t - 1]:
            recent = [filled[p] - expected(p) for p in range(max(t - look_back[t], first), t)]
            level_offset = median([gap for gap in recent if not np.isnan(gap)] or [0.0])
        level_offset *= decay
        usual = expected(t)
        if np.isnan(usual):
            filled[t] = filled[t - 1]
        else:
            # An offset estimated at the daily peak must not make the night's load negative.
            floor = min(usual, filled[t - 1]) / 2
            filled[t] = max(usual + level_offset, floor) if floor >= 0 else usual + level_offset
    return np.array(filled, dtype=float)


def repair_months(y: pd.Series) -> Repair:
    """Replace each gap by the value a year before, plus the recent year-on-year change.

    The series is weekly, monthly or quarterly. The change is the median over the three periods
    before. In the first year a gap takes the previous value. A zero usually means an unbilled
    period, so it is replaced too, unless the same period was also zero a year before.

    Examples
    --------
    >>> y = pd.Series([10, 20, 30, 40, 12, np.nan], pd.date_range("2023", periods=6, freq="QS"))
    >>> repair_months(y).series.tolist()[-2:]
    [12.0, 22.0]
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
    """Fill the gaps as `repair_months` does, and leave every other value unchanged."""
    after, year = y.to_numpy(dtype=float, na_value=np.nan, copy=True), season_length(y)
    for t in np.flatnonzero(np.isnan(after)).tolist():
        if t >= year and not np.isnan(after[t - year]):
            changes = [after[p] - after[p - year] for p in range(max(t - 3, year), t)]
            level_offset = np.median([change for change in changes if not np.isnan(change)] or [0])
            after[t] = max(after[t - year] + level_offset, min(after[t - year], 0))
        elif t:
            after[t] = after[t - 1]
    return pd.Series(after, index=y.index, name=y.name)
