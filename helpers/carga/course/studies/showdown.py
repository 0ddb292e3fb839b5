"""One timed forecast for lesson 09, in a form that a worker process can run."""

import time
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from sklearn.base import clone

from carga.errors import CannotFit
from carga.features.steps import future_index
from carga.forecasters.candidates import Candidate
from carga.forecasters.naive import SeasonalNaive


class Attempt(NamedTuple):
    """A forecast, its processor time, and whether the method failed to give one of its own."""

    forecast: pd.Series
    seconds: float
    failed: bool


def attempt(
    method: Candidate, history: pd.Series, horizon: int, X: pd.DataFrame | None, seed: int
) -> Attempt:
    """Fit a fresh copy of `method`, and forecast.

    A method that fails is given the seasonal naive forecast, as it would be in service. Dropping
    the round instead would excuse it from the hardest ones.
    """
    model = clone(method.forecaster)
    model.set_params(**dict.fromkeys({"seed", "random_state"} & model.get_params().keys(), seed))
    start = time.process_time()
    try:
        values, failed = replace(method, forecaster=model).forecast(history, horizon, X), False
    except CannotFit:
        values, failed = SeasonalNaive().fit(history).predict(horizon).to_numpy(), True
    seconds = time.process_time() - start
    return Attempt(pd.Series(values, future_index(history, horizon)), seconds, failed)
