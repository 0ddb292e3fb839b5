"""Take the season out with STL, forecast what is left, and put the season back."""

from math import ceil

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import STL, DecomposeResult

from carga._common import Floats
from carga.features.steps import season_length
from carga.forecasters.classical.ets_fitting import STARTS, Form, candidate_forms
from carga.forecasters.classical.family import PERFECT
from carga.forecasters.classical.smoothing import Smoothing


def _stl(values: Floats, period: int, window: int) -> DecomposeResult:
    """Decompose with the defaults of R's `stl`, averaging the season over `window` cycles."""
    trend = ceil(1.5 * period / (1 - 1.5 / window)) | 1
    low_pass = (period + 1) | 1
    windows = {"seasonal": window, "trend": trend, "low_pass": low_pass}
    jumps = {f"{name}_jump": ceil(length / 10) for name, length in windows.items()}
    return STL(values, period, seasonal_deg=0, **windows, **jumps).fit(inner_iter=2, outer_iter=0)


def periodic_season(values: Floats, period: int) -> Floats:
    """Return the `period` values of a season that never changes, the series' first step first."""
    season = _stl(values, period, 10 * len(values) + 1).seasonal
    return np.array([season[step::period].mean() for step in range(period)])


def seasonal_strength(values: Floats, period: int) -> float:
    """Return `1 - var(remainder) / var(season + remainder)`: near 1 if the season dominates."""
    parts = _stl(values, period, 11)
    return float(
        1 - (parts.resid.var() + PERFECT) / ((parts.seasonal + parts.resid).var() + PERFECT)
    )


class STLForecaster(Smoothing):
    """STL with a fixed season, then automatic non-seasonal ETS on the adjusted series.

    This is the model that Caria and Costa (2024) call DC.

    Parameters
    ----------
    several_starts : bool
        Whether ETS is fitted from several values of alpha. If not, it starts only from 0.1, as
        statsmodels does, and may stop on a lower peak of the likelihood.
    """

    def __init__(self, several_starts: bool = True) -> None:
        self.several_starts = several_starts

    def min_length(self, y: pd.Series) -> int:
        return 2 * season_length(y) + 1

    def _forms(self, values: Floats, period: int) -> list[Form]:
        return candidate_forms(values, 1)

    def _starts(self) -> tuple[float, ...]:
        return STARTS if self.several_starts else (0.1,)

    def _estimate(self, values: Floats, period: int) -> None:
        self.season_ = periodic_season(values, period)
        super()._estimate(values - np.resize(self.season_, len(values)), period)

    def _extend(self, horizon: int) -> Floats:
        season = np.roll(self.season_, -len(self.history_))
        return super()._extend(horizon) + np.resize(season, horizon)
