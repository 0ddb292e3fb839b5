"""Rolling-origin backtests: forecast from many past moments, knowing only what was known then."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from sklearn.base import clone

from carga.errors import InputError


def rolling_origins(
    y: pd.Series, horizon: int, count: int, spacing: int | None = None
) -> pd.DatetimeIndex:
    """Return `count` origins, the last of which leaves exactly `horizon` values to score.

    An origin is the last stamp known. `spacing`, in steps, is `horizon` unless given, so that the
    scored windows follow one another without overlap.
    """
    spacing = horizon if spacing is None else spacing
    if min(horizon, count, spacing) < 1:
        raise InputError("The horizon, the count and the spacing must each be 1 or more.")
    last = len(y) - 1 - horizon
    first = last - (count - 1) * spacing
    if first < 0:
        raise InputError(
            f"{count} origins, {spacing} steps apart, with a horizon of {horizon} need "
            f"{len(y) - first} values, and the series has {len(y)}. Ask for fewer origins."
        )
    return y.index[first : last + 1 : spacing]


def backtest(
    forecaster: Any,
    y: pd.Series,
    origins: Iterable[pd.Timestamp],
    horizon: int,
    X: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Fit a fresh copy of `forecaster` at each origin, and forecast `horizon` steps.

    The forecaster sees `y` and `X` up to the origin, and nothing later.

    Returns
    -------
    pandas.DataFrame
        One row a forecast: `origin`, `time`, `step` (from 1), `actual` and `forecast`.
    """
    rows = []
    for origin in origins:
        if origin not in y.index:
            raise InputError(f"The origin {origin} is not a stamp of the series.")
        known = None if X is None else X.loc[:origin]
        forecast = clone(forecaster).fit(y.loc[:origin], known).predict(horizon)
        columns = {
            "origin": origin,
            "time": forecast.index,
            "step": range(1, horizon + 1),
            "actual": y.reindex(forecast.index).to_numpy(),
            "forecast": forecast.to_numpy(),
        }
        rows.append(pd.DataFrame(columns))
    if not rows:
        raise InputError("A backtest needs at least one origin.")
    return pd.concat(rows, ignore_index=True)
