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
    rows = {}
    for lag in lags:
        x = candidates.shift(lag, freq=candidates.index.freq).reindex(target.index).to_numpy(float)
        rows[lag] = _correlations(x, target.to_numpy(float)[:, None])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=candidates.columns)
    return table.rename_axis("lag")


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
