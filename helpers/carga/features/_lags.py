"""Lagged values as inputs, and the search for the lag of highest correlation."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from numbers import Integral

import numpy as np
import pandas as pd

from carga.errors import InputError
from carga.features.steps import DAY, steps_per_day

Duration = str | timedelta


def _length(duration: Duration) -> pd.Timedelta:
    # pandas would read a bare number as nanoseconds.
    has_unit = isinstance(duration, timedelta) or any(map(str.isalpha, str(duration)))
    try:
        length = pd.Timedelta(duration) if has_unit else pd.NaT
    except ValueError:
        length = pd.NaT
    if not length > pd.Timedelta(0):
        raise InputError(
            f"A lag must be a positive duration, such as '30min', '24h' or '7D', not {duration!r}."
        )
    return length


def lag_steps(durations: Iterable[Duration], y: pd.Series) -> list[int]:
    """Return each duration as a count of the steps of `y`, in the order given.

    Durations are elapsed time: on the day after the clocks change, `24h` ago is not the same
    clock time. One that falls between two stamps is refused.
    """
    step, steps = DAY / steps_per_day(y), []
    for duration in [durations] if isinstance(durations, Duration) else durations:
        count, rest = divmod(_length(duration), step)
        if rest:
            raise InputError(
                f"A lag of {duration} falls between the stamps of a series whose step is "
                f"{step.total_seconds() / 60:g} minutes. Use a whole number of steps."
            )
        steps.append(count)
    return steps


def lags_between(shortest: Duration, longest: Duration, y: pd.Series) -> list[int]:
    """Return every lag of `y`, in steps, from `shortest` to `longest`. There may be none."""
    step = DAY / steps_per_day(y)
    return list(range(-(-_length(shortest) // step), _length(longest) // step + 1))


def lag_matrix(y: pd.Series, lags: Iterable[int]) -> pd.DataFrame:
    """Return a row for each stamp `t` of `y`, with `y[t - k]` in the column `lag_k`.

    `lags` are in steps. The first stamps, whose past is too short, have no row. Gaps stay gaps.
    """
    lags = list(lags)
    if not lags or not all(isinstance(lag, Integral) and lag >= 1 for lag in lags):
        raise InputError(f"Give one or more lags, each a whole number from 1 up, not {lags}.")
    if len(set(lags)) < len(lags):
        raise InputError(f"Give each lag once, not {lags}.")
    longest, values = max(lags), y.to_numpy(dtype=float)
    if len(y) <= longest:
        raise InputError(
            f"A lag of {longest} steps needs more than {longest} values, and the series has "
            f"{len(y)}. Use shorter lags or a longer series."
        )
    columns = {f"lag_{lag}": values[longest - lag : -lag] for lag in lags}
    return pd.DataFrame(columns, index=y.index[longest:])


_LEAST_PAIRS = 12


def lagged(table: pd.DataFrame, lags: Mapping[str, int] | pd.Series) -> pd.DataFrame:
    """Return the columns named in `lags`, each moved that many rows later."""
    moved = {name: table[name].shift(lag) for name, lag in lags.items()}
    return pd.DataFrame(moved, index=table.index, dtype=float).copy()  # One block is faster.


def lag_correlations(
    target: pd.Series, candidates: pd.DataFrame, lags: Iterable[int] = range(13)
) -> pd.DataFrame:
    """Return the correlation of `target_t` with each `candidate_{t-lag}`, one row a lag.

    Gaps are skipped. The result is NaN with under 12 pairs, or where either side is constant.
    """
    lags, y = list(lags), target.to_numpy(float)[:, None]
    # A last row of NaN answers for every stamp that is not found, whose place is -1.
    values = np.vstack([candidates.to_numpy(float), np.full(candidates.shape[1], np.nan)])
    rows = [_correlations(values[_places(candidates.index, target.index, lag)], y) for lag in lags]
    return pd.DataFrame(rows, pd.Index(lags, name="lag"), candidates.columns)


def _places(stamps: pd.Index, wanted: pd.Index, lag: int) -> np.ndarray:
    """Return the row of `stamps` that lies `lag` steps before each wanted stamp, or -1."""
    places = stamps.get_indexer(wanted)
    if stamps.freq is not None and (places < 0).any():
        return np.asarray(stamps.shift(lag).get_indexer(wanted))
    return np.where((places >= max(lag, 0)) & (places - lag < len(stamps)), places - lag, -1)


def best_lags(correlations: pd.DataFrame, count: int = 7) -> pd.DataFrame:
    """Return the `count` strongest candidates, of either sign, with `lag` and `correlation`.

    Ties go to the shorter lag, and to the earlier column.
    """
    strength = correlations.dropna(axis="columns", how="all").abs().round(10)
    names = strength.max().nlargest(count).index
    lags = strength[names].idxmax().astype(int)
    found = [correlations.at[lag, name] for name, lag in lags.items()]
    return pd.DataFrame({"lag": lags, "correlation": found})


def _correlations(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Correlate every column at once: pandas' `corrwith` takes them one by one, far more slowly."""
    paired = np.isfinite(x) & np.isfinite(y)
    pairs = paired.sum(axis=0)

    def standardised(values: np.ndarray) -> np.ndarray:
        values = np.where(paired, values, 0)
        centred = np.where(paired, values - values.sum(axis=0) / np.maximum(pairs, 1), 0)
        size = np.sqrt((centred**2).sum(axis=0))
        varies = size > 1e-9 * np.abs(values).max(axis=0, initial=0)
        return centred / np.where(varies & (pairs >= _LEAST_PAIRS), size, np.nan)

    return (standardised(x) * standardised(y)).sum(axis=0)
