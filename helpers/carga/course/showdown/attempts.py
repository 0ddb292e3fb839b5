"""One timed forecast for lesson 09, in a form that a worker process can run."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from sklearn.base import clone

from carga._common import seed_of
from carga.automatic.methods import Candidate


class Attempt(NamedTuple):
    """A forecast, its processor time, and whether the method failed to give one of its own."""

    forecast: pd.Series
    seconds: float
    failed: bool


def attempt(
    method: Candidate,
    history: pd.Series,
    horizon: int,
    X: pd.DataFrame | None,
    seed: int = 0,
    *,
    random_state: int | None = None,
) -> Attempt:
    """Fit a fresh copy of `method`, and forecast.

    A method that fails is given the seasonal naive forecast, as it would be in service. Dropping
    the round instead would excuse it from the hardest ones.
    """
    model = clone(method.forecaster)
    if "random_state" in model.get_params():
        model.set_params(random_state=seed_of(seed, random_state))
    trial = replace(method, forecaster=model).trial(history, horizon, X, "naive")
    return Attempt(trial.forecast.rename(None), trial.seconds, bool(trial.failure))
