"""The methods that `carga.forecast` tries: those of `candidates` that are worth their time."""

import pandas as pd

from carga.automatic.methods import Candidate, candidates
from carga.automatic.replay import Replayed
from carga.features.calendar import Holidays
from carga.forecasters.gaussian_process import GaussianProcess

WITH_WEATHER, WITHOUT_WEATHER = "Gaussian process with weather", "Gaussian process"
#: The papers' networks and SVRs. `forecast_automatically` still tries them.
_SELDOM_WIN = ("textile MLP", "PCA nets", "feeder TDNN", "Elman net", "peak SVR", "sub-band SVR")


def lineup(y: pd.Series, holidays: Holidays = None) -> list[Candidate]:
    """Return the methods that read no weather."""
    usual = [method for method in candidates(y, holidays) if method.name not in _SELDOM_WIN]
    return [*usual, Replayed(WITHOUT_WEATHER, GaussianProcess(holidays))]
