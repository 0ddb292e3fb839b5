"""Exponential smoothing: three fixed forms, and the automatic choice among fifteen."""

from abc import abstractmethod
from typing import Literal

import pandas as pd

from carga._common import Floats
from carga._messages import suggest
from carga.errors import CannotFit, InputError
from carga.features.steps import season_length
from carga.forecasters.classical.ets_fitting import STARTS, Form, best_fit, candidate_forms
from carga.forecasters.classical.family import SHRINKAGE, ClassicalModel, checked_shrinkage


class Smoothing(ClassicalModel):
    """The best of some forms of exponential smoothing.

    Attributes
    ----------
    form_ : str
        Error, trend and season, such as `ETS(M,N,A)`.
    alpha_ : float
        The share of each error by which the level moves.
    aicc_ : float
        The corrected Akaike criterion, with the same constant as in R's `ets`.
    """

    def min_length(self, y: pd.Series) -> int:
        return 7

    @abstractmethod
    def _forms(self, values: Floats, period: int) -> list[Form]:
        """List the forms to try."""

    def _starts(self) -> tuple[float, ...]:
        return STARTS

    def _shrinkage(self) -> float:
        return 0.0

    def _estimate(self, values: Floats, period: int) -> None:
        self.values_ = values
        shrinkage, forms = self._shrinkage(), self._forms(values, period)
        self.fit_ = best_fit(values, period, forms, self._starts(), shrinkage)
        self.form_, self.alpha_ = str(self.fit_.form), float(self.fit_.smoothing[0])
        self.aicc_ = self._in_own_units(self.fit_.aicc, len(values))

    def _extend(self, horizon: int) -> Floats:
        return self.fit_.forecast(self.values_, horizon)


class SimpleSmoothing(Smoothing):
    """A flat forecast at a level that follows the series: `level += alpha * error`."""

    def _forms(self, values: Floats, period: int) -> list[Form]:
        return [Form("A", "N", "N")]


class Holt(Smoothing):
    """A straight forecast, from a level and a slope that both follow the series."""

    def _forms(self, values: Floats, period: int) -> list[Form]:
        return [Form("A", "A", "N")]


class HoltWinters(Smoothing):
    """A level, a slope and a season that all follow the series.

    Parameters
    ----------
    seasonal : {"additive", "multiplicative"}
        Whether the season is added to the trend or multiplies it.
    shrinkage : float
        How strongly the smoothing constants are drawn towards 0. The fit minimises
        `n log(sum(e^2)) + shrinkage (alpha + 10 beta + gamma)`, so 0 gives plain least squares.
    """

    def __init__(
        self,
        seasonal: Literal["additive", "multiplicative"] = "additive",
        shrinkage: float = SHRINKAGE,
    ) -> None:
        self.seasonal = seasonal
        self.shrinkage = shrinkage

    def _shrinkage(self) -> float:
        return checked_shrinkage(self.shrinkage)

    def min_length(self, y: pd.Series) -> int:
        return 2 * season_length(y)

    def _forms(self, values: Floats, period: int) -> list[Form]:
        kinds = {"additive": "A", "multiplicative": "M"}
        if self.seasonal not in kinds:
            hint = suggest(str(self.seasonal), kinds)
            raise InputError(f"Holt-Winters has no {self.seasonal!r} season. {hint}")
        if self.seasonal == "multiplicative" and values.min() <= 0:
            raise CannotFit("A multiplicative season needs values above zero. Use an additive one.")
        return [Form("A", "A", kinds[self.seasonal])]


class AutoETS(Smoothing):
    """The form of exponential smoothing that has the lowest AICc.

    The error is additive or multiplicative; the trend none, additive or damped; the season none,
    additive or multiplicative. Seasonal forms need two whole seasons.
    """

    def _forms(self, values: Floats, period: int) -> list[Form]:
        return candidate_forms(values, period)
