"""Linear regression on time and on the season."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from carga._common import Floats
from carga.features._time_steps import season_length
from carga.forecasters.classical._base import ClassicalModel


class TSLM(ClassicalModel):
    """The time-series linear model: `y_t = a + b t + s_(month or weekday of t)`, by least squares.

    Parameters
    ----------
    trend : bool
        Whether to fit the slope `b`.
    season : bool
        Whether each month, or each weekday, has a constant of its own.

    Examples
    --------
    >>> y = pd.Series(np.arange(28) + [9, 9, 9, 9, 9, 6, 5] * 4, pd.date_range("2024", periods=28))
    >>> TSLM().fit(y).predict(7).round(1).tolist()
    [37.0, 38.0, 39.0, 40.0, 41.0, 39.0, 39.0]
    """

    def __init__(self, trend: bool = True, season: bool = True) -> None:
        self.trend = trend
        self.season = season

    def min_length(self, y: pd.Series) -> int:
        return (season_length(y) if self.season else 1) + bool(self.trend)

    def _design(self, times: np.ndarray) -> Floats:
        period = season_length(self.history_) if self.season else 1
        constants = np.eye(period)[times % period]
        return np.column_stack([constants, times]) if self.trend else constants

    def _estimate(self, values: Floats, period: int) -> None:
        self.coefficients_ = OLS(values, self._design(np.arange(len(values)))).fit().params

    def _extend(self, horizon: int) -> Floats:
        return self._design(len(self.history_) + np.arange(horizon)) @ self.coefficients_
