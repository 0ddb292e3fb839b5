"""Lesson 10's test: hide the end of a series, and forecast it with choices made before it."""

import numpy as np
import pandas as pd

from carga.automatic import AutomaticForecast, candidates
from carga.automatic.diagnosis import diagnose
from carga.automatic.giving_way import MEAN
from carga.automatic.suited_methods import suited
from carga.features.calendar import Holidays
from carga.features.load_scale import LoadScale
from carga.features.steps import season_length

_MOST_TESTS = 6
COLUMNS = ["origin", "time", "actual", "forecast", "lower", "upper"]


def _spacing(y: pd.Series, horizon: int) -> int:
    """Return the horizon in whole seasons, so that every test starts at the same point of one."""
    return -(-horizon // season_length(y)) * season_length(y)


def hide_end(y: pd.Series, horizon: int) -> pd.Series:
    """Return `y` without its last six horizons, or as many as fit in a quarter of it."""
    spacing = _spacing(y, horizon)
    shown = y.iloc[: len(y) - spacing * min(_MOST_TESTS, len(y) // 4 // spacing)]
    return shown.loc[: shown.last_valid_index()]


def reveal(
    result: AutomaticForecast,
    y: pd.Series,
    holidays: Holidays = None,
    X: pd.DataFrame | None = None,
    publication_lags: pd.Series | None = None,
) -> pd.DataFrame:
    """Forecast each horizon of `y` that follows the data of `result`, from its own eve.

    The chosen methods are refitted each time. The choice stays that of `result`, and so do the
    interval's margins at each step. A value that was not measured is left out.

    Returns
    -------
    pandas.DataFrame
        `COLUMNS`, with no rows if nothing follows.
    """
    table, horizon = result.table, len(result.table)
    scale = LoadScale.of(result.data.measured.dropna())
    margins = scale.forward(table[["lower", "upper"]]) - scale.forward(table[["forecast"]])
    floor = 0 if result.data.measured.min() >= 0 else -np.inf
    data, parts = diagnose(y, horizon, holidays), []
    stamps = data.repaired.index
    methods = [*suited(candidates(data.repaired, holidays, publication_lags), data), MEAN]
    chosen = [method for method in methods if method.name in result.chosen]
    first = stamps.get_loc(result.data.repaired.index[-1])
    for origin in stamps[first : len(stamps) - horizon : _spacing(y, horizon)]:
        past = [data.known_at(origin)]
        trials = [next(method.forecasts(past, horizon, X)).forecast for method in chosen]
        forecast = pd.Series(np.mean(trials, axis=0), trials[0].index)
        edges = np.maximum(scale.back(scale.forward(forecast)[:, None] + margins), floor)
        values = origin, forecast.index, data.measured[forecast.index], forecast, *edges.T
        parts.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))))
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    return pd.concat(parts, ignore_index=True).dropna()
