"""One timed forecast for lesson 09, in a form that a worker process can run."""

import time
import warnings
from typing import NamedTuple

import pandas as pd
from sklearn.base import clone

from carga.errors import CannotFit, DataWarning
from carga.forecasters.candidates import Candidate
from carga.forecasters.naive import SeasonalNaive


class Attempt(NamedTuple):
    """A forecast, its processor time, and `trouble`: "", "warned" or "failed"."""

    forecast: pd.Series
    seconds: float
    trouble: str


def attempt(
    method: Candidate, history: pd.Series, horizon: int, X: pd.DataFrame | None, seed: int
) -> Attempt:
    """Fit a fresh copy of `method`, and forecast.

    A method that fails is given the seasonal naive forecast, as it would be in service. Dropping
    the round instead would excuse it from the hardest ones.
    """
    model = clone(method.forecaster)
    model.set_params(**dict.fromkeys({"seed", "random_state"} & model.get_params().keys(), seed))
    known = history.iloc[-(method.memory or len(history)) :]
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            forecast = model.fit(known, X if model.needs_regressors else None).predict(horizon)
            trouble = "warned" if any(w.category is DataWarning for w in caught) else ""
        except CannotFit:
            forecast, trouble = SeasonalNaive().fit(history).predict(horizon), "failed"
    return Attempt(forecast, time.process_time() - start, trouble)
