"""The seasonal naive forecast by year, for daily and sub-daily series."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.features.calendar import YEAR_DAYS, on_wall_clock, steps_per_year, wall_clock
from carga.features.steps import DAY
from carga.forecasters.base import Forecaster


class YearlyNaive(Forecaster):
    """Repeat the value of 52 weeks before: the same season, weekday and time on the clock."""

    steps = ("daily", "subdaily")

    def min_length(self, y: pd.Series) -> int:
        return steps_per_year(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.past_ = on_wall_clock(y.iloc[-2 * steps_per_year(y) :])

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        clock, year = wall_clock(index), YEAR_DAYS * DAY
        years_back = np.maximum(np.ceil((clock - self.past_.index[-1]) / year), 1).astype(int)
        return self.past_.reindex(clock - years_back * year, method="nearest")
