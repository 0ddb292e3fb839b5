"""The methods that an automatic forecast tries, and why some do not suit a series."""

from dataclasses import dataclass

import pandas as pd

from carga.features.calendar import Holidays, steps_per_year
from carga.features.steps import season_length, step_of, steps_per_day
from carga.forecasters.base import Forecaster
from carga.forecasters.boosting import GradientBoosting
from carga.forecasters.calendar_regression import CalendarRegression
from carga.forecasters.classical import AutoARIMA, AutoETS, STLForecaster
from carga.forecasters.combiner import Combiner
from carga.forecasters.double_seasonal import DoubleSeasonalARIMA, DoubleSeasonalETS
from carga.forecasters.elman import ElmanForecaster
from carga.forecasters.feeders import FeederTDNN
from carga.forecasters.naive import SeasonalNaive
from carga.forecasters.pca import PCACombination
from carga.forecasters.subbands import SubBandSVR
from carga.forecasters.svr import PeakSVR
from carga.forecasters.textile import TextileMLP
from carga.forecasters.yearly_naive import YearlyNaive

#: Further ahead than this, the season has changed.
SEASON_WEEKS = 5


@dataclass(frozen=True)
class Candidate:
    """A method in the contest.

    Attributes
    ----------
    knows_year : bool
        Whether it can foresee a change of season.
    memory : int, optional
        How many of the latest values it is given, where more would only slow it down.
    """

    name: str
    forecaster: Forecaster
    knows_year: bool = True
    memory: int | None = None

    def objection(self, y: pd.Series, horizon: int, X: pd.DataFrame | None = None) -> str:
        """Say why the method does not suit this task, or return "" if it does."""
        if step_of(y) not in self.forecaster.steps:
            return f"It is for {' or '.join(self.forecaster.steps)} series."
        if self.forecaster.needs_regressors and X is None:
            return "It needs economic indicators that cover the series."
        if not self.knows_year and len(y) >= steps_per_year(y) and crosses_seasons(y, horizon):
            return f"It knows no yearly season, and the horizon is over {SEASON_WEEKS} weeks."
        return ""


def crosses_seasons(y: pd.Series, horizon: int) -> bool:
    """Say whether a daily or sub-daily forecast reaches into another season."""
    return step_of(y) != "monthly" and horizon > SEASON_WEEKS * season_length(y)


def candidates(
    y: pd.Series, holidays: Holidays = None, publication_lags: pd.Series | None = None
) -> list[Candidate]:
    """Return the baselines for the step of `y`, and the strict forms of the papers' methods."""
    if step_of(y) == "monthly":
        baselines = [
            Candidate("seasonal naive (year)", SeasonalNaive()),
            Candidate("ETS", AutoETS(), memory=144),
            Candidate("STL and ETS", STLForecaster(), memory=144),
            Candidate("ARIMA", AutoARIMA(), memory=96),
        ]
    else:
        daily = step_of(y) == "daily"
        baselines = [
            Candidate("seasonal naive (week)", SeasonalNaive(), False),
            Candidate("seasonal naive (year)", YearlyNaive()),
            Candidate("ETS", AutoETS(), False, 364)
            if daily
            else Candidate("ETS", DoubleSeasonalETS(), False),
            Candidate("ARIMA", AutoARIMA(), False, 84)
            if daily
            else Candidate("ARIMA", DoubleSeasonalARIMA(), False),
        ]
        if not daily:
            yesterday = SeasonalNaive(steps_per_day(y))
            baselines.insert(0, Candidate("seasonal naive (day)", yesterday, False))
    return [
        *baselines,
        Candidate("calendar regression", CalendarRegression(holidays)),
        Candidate("gradient boosting", GradientBoosting(holidays)),
        Candidate("textile MLP", TextileMLP(publication_lags), memory=144),
        Candidate("PCA nets", PCACombination(publication_lags=publication_lags), memory=144),
        Candidate("feeder TDNN", FeederTDNN(), False),
        Candidate("Elman net", ElmanForecaster(), False),
        Candidate("peak SVR", PeakSVR(), False),
        Candidate("sub-band SVR", SubBandSVR(), False),
        Candidate("three-model combiner", Combiner()),
    ]
