"""Rolling-origin backtests: forecast from many past moments, knowing only what was known then."""

import time
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from sklearn.base import clone

from carga._messages import check_horizon, suggest
from carga.errors import CannotFit, InputError
from carga.features.steps import future_index, season_length, up_to

#: What follows when a method fails: its error, no forecast, or the seasonal naive forecast.
OnFailure = Literal["raise", "skip", "naive"]
#: A forecast this many times the largest value of the history has run away.
_RUNAWAY = 5


class Trial(NamedTuple):
    """One forecast, why the method failed to make it (or ""), and its processor time."""

    forecast: pd.Series
    failure: str
    seconds: float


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


def forecast_from(
    forecaster: Any,
    history: pd.Series,
    horizon: int,
    X: pd.DataFrame | None = None,
    on_failure: OnFailure = "raise",
    clip: bool = True,
    memory: int | None = None,
    ex_post: bool = False,
    measured: pd.Series | None = None,
) -> Trial:
    """Fit a fresh copy of `forecaster` to `history`, and forecast. Every backtest is made of these.

    Parameters
    ----------
    on_failure : {"raise", "skip", "naive"}
        A method fails if it cannot be fitted, or runs away to five times the largest value seen.
        "skip" then gives NaN, and "naive" repeats the last season, as would be done in service.
        "raise" passes the method's own error on, and keeps a runaway forecast for scoring.
    clip : bool
        Whether the forecast of a series that was never negative stops at zero.
    memory : int, optional
        How many of the latest values the method is given.
    ex_post : bool
        Whether a method that `uses_future_regressors` is also shown `X` over the horizon. Its
        error is then that of a forecast made with, say, a perfect weather forecast.
    measured : pandas.Series, optional
        False where `history` was filled in, for a method that `skips_unmeasured`.
    """
    if on_failure not in get_args(OnFailure):
        hint = suggest(str(on_failure), get_args(OnFailure))
        raise InputError(f"on_failure cannot be {on_failure!r}. {hint}")
    known = None if X is None else up_to(X, history.index[-1])
    start, failure = time.process_time(), ""
    try:
        given = history if memory is None else history.iloc[-memory:]
        flags = {"measured": measured} if getattr(forecaster, "skips_unmeasured", False) else {}
        model = clone(forecaster).fit(given, known, **flags)
        if ex_post and X is not None and getattr(model, "uses_future_regressors", False):
            forecast = model.predict(horizon, up_to(X, future_index(history, horizon)[-1]))
        else:
            forecast = model.predict(horizon)
        if on_failure != "raise" and forecast.abs().max() > _RUNAWAY * history.abs().max() + 1e-9:
            raise CannotFit("Its forecast ran far outside anything in the history.")
    except (InputError, np.linalg.LinAlgError) as error:
        if on_failure == "raise":
            raise
        season = history.to_numpy(float)[-season_length(history) :]
        values = np.resize(season, horizon) if on_failure == "naive" else np.nan
        forecast = pd.Series(values, future_index(history, horizon), name=history.name)
        failure = str(error)
    if clip and history.min() >= 0:
        forecast = forecast.clip(lower=0)
    return Trial(forecast, failure, time.process_time() - start)


def backtest(
    forecaster: Any,
    y: pd.Series,
    origins: Iterable[pd.Timestamp],
    horizon: int,
    X: pd.DataFrame | None = None,
    on_failure: OnFailure = "raise",
    clip: bool = True,
    memory: int | None = None,
    ex_post: bool = False,
) -> pd.DataFrame:
    """Fit a fresh copy of `forecaster` at each origin, and forecast `horizon` steps.

    The forecaster sees `y` and `X` up to the origin, and nothing later. `forecast_from` explains
    `on_failure`, `clip`, `memory`, and `ex_post`, which makes an exception for `X`.

    Returns
    -------
    pandas.DataFrame
        One row a forecast: `origin`, `time`, `step` (from 1), `actual` and `forecast`. Unless
        `on_failure` is "raise", `failure` says why the method gave none of its own.
    """
    check_horizon(horizon)
    rows = []
    for origin in origins:
        if origin not in y.index:
            raise InputError(f"The origin {origin} is not a stamp of the series.")
        history = y.loc[:origin]
        trial = forecast_from(forecaster, history, horizon, X, on_failure, clip, memory, ex_post)
        columns = {
            "origin": origin,
            "time": trial.forecast.index,
            "step": range(1, horizon + 1),
            "actual": y.reindex(trial.forecast.index).to_numpy(),
            "forecast": trial.forecast.to_numpy(),
        }
        if on_failure != "raise":
            columns["failure"] = trial.failure
        rows.append(pd.DataFrame(columns))
    if not rows:
        raise InputError("A backtest needs at least one origin.")
    return pd.concat(rows, ignore_index=True)
