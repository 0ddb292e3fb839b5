"""Backtest every method that suits a series, from the same origins."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from carga.automatic.inspection import Inspection
from carga.automatic.methods import Candidate
from carga.errors import InputError
from carga.evaluation.seasonal_origins import seasonal_origins, shortest_history
from carga.features.steps import future_index

Progress = Callable[[Sequence[pd.Timestamp]], Iterable[pd.Timestamp]]


class Contest(NamedTuple):
    """What each method forecast, in the past and now.

    Attributes
    ----------
    past : pandas.DataFrame
        A column for each method, and a row for each `origin` and `step` (from 1).
    actual : pandas.Series
        The measured value for each of those rows, or NaN.
    future : pandas.DataFrame
        Each method's forecast from the end of the series.
    left_out : dict
        By method, why it has no place in the tables.
    """

    past: pd.DataFrame
    actual: pd.Series
    future: pd.DataFrame
    left_out: dict[str, str]


def hold_contest(
    data: Inspection,
    horizon: int,
    methods: Sequence[Candidate],
    n_origins: int,
    X: pd.DataFrame | None = None,
    progress: Progress = iter,
) -> Contest:
    """Forecast with each suitable method from past origins, and from the end of the series."""
    y = data.repaired
    left_out = {m.name: reason for m in methods if (reason := m.objection(y, horizon, X))}
    needs = {m.name: m.forecaster.min_length(y) for m in methods if m.name not in left_out}
    shortest = shortest_history(y, horizon, needs.values())
    for name, need in needs.items():
        if need > shortest:
            left_out[name] = (
                f"It needs {need} values to learn from, and more to be tested on. "
                f"The series has {len(y)}."
            )
    windows = _scored_windows(data, seasonal_origins(y, horizon, n_origins, shortest), horizon)
    forecasts: dict[str, list[np.ndarray]] = {m.name: [] for m in methods if m.name not in left_out}
    for origin in progress([*windows, y.index[-1]]):
        for method in (m for m in methods if m.name in forecasts):
            trial = method.trial(y.loc[:origin], horizon, X, "skip")
            forecasts[method.name].append(trial.forecast.to_numpy())
            if trial.failure:
                left_out[method.name] = f"It failed from {origin:%Y-%m-%d}. {trial.failure}"
                del forecasts[method.name]
    if not forecasts:
        reasons = " ".join(f"{name}: {reason}" for name, reason in left_out.items())
        raise InputError(f"No method suits this series. {reasons}")
    rows = pd.MultiIndex.from_product(
        [list(windows), range(1, horizon + 1)], names=["origin", "step"]
    )
    return Contest(
        pd.DataFrame({name: np.concatenate(made[:-1]) for name, made in forecasts.items()}, rows),
        pd.Series(np.concatenate(list(windows.values())), rows, name="actual"),
        pd.DataFrame(
            {name: made[-1] for name, made in forecasts.items()}, future_index(y, horizon)
        ),
        left_out,
    )


def _scored_windows(
    data: Inspection, origins: pd.DatetimeIndex, horizon: int
) -> dict[pd.Timestamp, np.ndarray]:
    """Return the measured values after each origin that has any."""
    measured = np.r_[data.measured.to_numpy(), np.full(horizon, np.nan)]
    starts = data.measured.index.get_indexer(origins) + 1
    windows = {
        o: measured[start : start + horizon] for o, start in zip(origins, starts, strict=True)
    }
    windows = {origin: values for origin, values in windows.items() if np.isfinite(values).any()}
    if len(windows) < 4:
        raise InputError(
            f"Only {len(windows)} backtest origins are followed by measured values, and a band "
            "needs 4. Give a longer series, or one with fewer gaps near its end."
        )
    return windows
