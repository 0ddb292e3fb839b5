"""The methods that an automatic forecast tries, and why some do not suit a series."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carga.automatic.inspection import Inspection
from carga.errors import CannotFit, DataWarning
from carga.evaluation.backtests import OnFailure, Trial, forecast_from
from carga.features.calendar import Holidays, steps_per_year
from carga.features.day_grid import has_weekdays
from carga.features.steps import season_length, step_of, steps_per_day
from carga.forecasters.base import Forecaster
from carga.forecasters.boosting import GradientBoosting
from carga.forecasters.calendar_regression import CalendarRegression
from carga.forecasters.classical import AutoARIMA, AutoETS, STLForecaster
from carga.forecasters.combiner import Combiner
from carga.forecasters.double_seasonal import DoubleSeasonalARIMA, DoubleSeasonalETS
from carga.forecasters.elman import ElmanForecaster
from carga.forecasters.feeder_tdnn import FeederTDNN
from carga.forecasters.long_steps import QuarterlyARIMA, QuarterlyETS, UnseasonalETS, YearlySTL
from carga.forecasters.naive import SeasonalNaive
from carga.forecasters.pca_combination import PCACombination
from carga.forecasters.subbands import SubBandSVR
from carga.forecasters.svr import PeakSVR
from carga.forecasters.textile_mlp import TextileMLP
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
            kinds = " or ".join(self.forecaster.steps).replace("subdaily", "sub-daily")
            return f"It is for {kinds} series."
        if self.forecaster.needs_regressors and X is None:
            return "It needs economic indicators that cover the series."
        if not self.knows_year and len(y) >= steps_per_year(y) and crosses_seasons(y, horizon):
            return f"It knows no yearly season, and the horizon is over {SEASON_WEEKS} weeks."
        return ""

    def needs(self, y: pd.Series) -> int:
        """Return how many values must lie before an origin."""
        return self.forecaster.min_length(y)

    def forecasts(
        self, pasts: Sequence[Inspection], horizon: int, X: pd.DataFrame | None = None
    ) -> Iterator[Trial]:
        """Forecast from the end of each of `pasts`, only when asked for the next."""
        for past in pasts:
            y, gap = past.repaired, ""
            if past.unbroken is not None and not self.forecaster.skips_unmeasured:
                y, gap = y.iloc[-max(past.unbroken, 1) :], " It may not read across a long gap."
            made, failure, seconds = self.trial(y, horizon, X, "skip", past.measured.notna())
            made = pd.Series(past.restore(made.to_numpy()), made.index, name=made.name)
            yield Trial(made, failure and failure + gap, seconds)

    def trial(
        self,
        y: pd.Series,
        horizon: int,
        X: pd.DataFrame | None,
        on_failure: OnFailure,
        measured: pd.Series | None = None,
    ) -> Trial:
        """Fit a fresh copy to `y` and forecast, through `carga.evaluation.forecast_from`."""
        regressors = X if self.forecaster.needs_regressors else None
        with warnings.catch_warnings():
            # A method's doubts about one past forecast are no news: its score will show them.
            warnings.simplefilter("ignore", DataWarning)
            return forecast_from(
                self.forecaster,
                y,
                horizon,
                regressors,
                on_failure,
                memory=self.memory,
                measured=measured,
            )

    def forecast(self, y: pd.Series, horizon: int, X: pd.DataFrame | None = None) -> np.ndarray:
        """Return the values of a `trial`, or raise `CannotFit` if it failed."""
        trial = self.trial(y, horizon, X, "skip")
        if trial.failure:
            raise CannotFit(trial.failure)
        return trial.forecast.to_numpy()


def crosses_seasons(y: pd.Series, horizon: int) -> bool:
    """Say whether a daily or sub-daily forecast reaches into another season."""
    return has_weekdays(y) and horizon > SEASON_WEEKS * season_length(y)


def candidates(
    y: pd.Series, holidays: Holidays = None, publication_lags: pd.Series | None = None
) -> list[Candidate]:
    """Return the baselines for the step of `y`, and the strict forms of the papers' methods."""
    if step_of(y) == "monthly":
        baselines = [
            Candidate("seasonal naive (year)", SeasonalNaive()),
            Candidate("ETS", AutoETS(), memory=144),
            Candidate("STL and ETS", STLForecaster(), memory=144),
            Candidate("ARIMA", AutoARIMA(exact_search=False), memory=96),
        ]
    elif not has_weekdays(y):
        quarterly = step_of(y) == "quarterly"
        return [
            Candidate("seasonal naive (year)", SeasonalNaive()),
            Candidate("ETS", QuarterlyETS() if quarterly else UnseasonalETS(), memory=156),
            Candidate("STL and ETS", YearlySTL(), memory=312),
            *[Candidate("ARIMA", QuarterlyARIMA(exact_search=False), memory=64)] * quarterly,
        ]
    else:
        baselines = [
            Candidate("seasonal naive (week)", SeasonalNaive(), knows_year=False),
            Candidate("seasonal naive (year)", YearlyNaive()),
        ]
    if step_of(y) == "daily":
        baselines += [
            Candidate("ETS", AutoETS(), knows_year=False, memory=364),
            Candidate("ARIMA", AutoARIMA(exact_search=False), knows_year=False, memory=84),
        ]
    if step_of(y) == "subdaily":
        baselines += [
            Candidate("seasonal naive (day)", SeasonalNaive(steps_per_day(y)), knows_year=False),
            Candidate("ETS", DoubleSeasonalETS(), knows_year=False),
            Candidate("ARIMA", DoubleSeasonalARIMA(), knows_year=False),
        ]
    return [
        *baselines,
        Candidate("calendar regression", CalendarRegression(holidays)),
        Candidate("gradient boosting", GradientBoosting(holidays)),
        Candidate("textile MLP", TextileMLP(publication_lags), memory=144),
        Candidate("PCA nets", PCACombination(publication_lags=publication_lags), memory=144),
        Candidate("feeder TDNN", FeederTDNN(), knows_year=False),
        Candidate("Elman net", ElmanForecaster(), knows_year=False),
        Candidate("peak SVR", PeakSVR(), knows_year=False),
        Candidate("sub-band SVR", SubBandSVR(), knows_year=False),
        Candidate("three-model combiner", Combiner()),
    ]
