"""Find the delay at which each candidate series best matches a target."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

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
