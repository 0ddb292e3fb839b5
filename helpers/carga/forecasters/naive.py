"""Baselines that only repeat the past. A method must beat them to be worth its trouble."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.errors import InputError
from carga.features.steps import STEPS, season_length
from carga.forecasters.base import Forecaster


class SeasonalNaive(Forecaster):
    """Repeat the last season.

    Parameters
    ----------
    period : int, optional
        Steps in a season. The default is a week for days or less, otherwise a year.
    """

    steps = STEPS

    def __init__(self, period: int | None = None) -> None:
        self.period = period

    def min_length(self, y: pd.Series) -> int:
        if self.period is not None and self.period < 1:
            raise InputError(f"The period must be 1 or more, not {self.period}.")
        return self.period or season_length(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.season_ = y.to_numpy()[-self.min_length(y) :]

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        return np.resize(self.season_, len(index))


class Naive(Forecaster):
    """Repeat the last value."""

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.level_ = y.iloc[-1]

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        return np.full(len(index), self.level_)
