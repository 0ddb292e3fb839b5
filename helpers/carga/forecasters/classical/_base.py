"""What the classical models share: the series they take, its units, and information criteria."""

from abc import abstractmethod
from math import inf, log
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga._common import Floats
from carga.errors import InputError
from carga.features._time_steps import Step, season_length
from carga.forecasters._base import Forecaster

#: A mean squared error below this, on a series of size 1, is a perfect fit. Perfect fits then
#: tie, and the simplest wins, where otherwise rounding noise would choose.
PERFECT = 1e-20
#: How near a smoothing parameter may come to 0 or 1, and the range of a trend's damping.
EDGE, DAMPING = 1e-4, (0.8, 0.98)
#: The penalty on `alpha + SLOPE_PRICE beta + gamma`, in units of -2 log-likelihood. With a dozen
#: initial states and a few seasons of data, plain maximum likelihood overfits. Beta is penalised
#: more, because a forecast repeats a change of slope at every step.
SHRINKAGE, SLOPE_PRICE = 20.0, 10.0


class ClassicalModel(Forecaster):
    """A model of one monthly or daily series, with a season of 12 months or 7 days.

    The model sees the series divided by its typical size, so kWh and MWh give the same answer.

    Attributes
    ----------
    unit_ : float
        The divisor: the mean absolute value.
    """

    steps: ClassVar[tuple[Step, ...]] = ("monthly", "daily")

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.unit_ = float((y.abs() / len(y)).sum()) or 1.0
        self._estimate(y.to_numpy() / self.unit_, season_length(y))

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        # A forecast that overflows is refused by `predict`, with a clearer message.
        with np.errstate(over="ignore", invalid="ignore"):
            return self._extend(len(index)) * self.unit_

    def _in_own_units(self, criterion: float, n: int) -> float:
        """Turn an information criterion on `n` scaled values into that of the series as given."""
        return criterion + 2 * n * log(self.unit_)

    @abstractmethod
    def _estimate(self, values: Floats, period: int) -> None:
        """Learn from the scaled series."""

    @abstractmethod
    def _extend(self, horizon: int) -> Floats:
        """Forecast the scaled series."""


def checked_shrinkage(shrinkage: object) -> float:
    """Return the setting as a float, or say what it should be."""
    if isinstance(shrinkage, bool) or not (
        isinstance(shrinkage, Real) and 0 <= float(shrinkage) < inf
    ):
        raise InputError(
            f"shrinkage must be a number of 0 or more, not {shrinkage!r}. "
            f"Use 0 for plain maximum likelihood, or the default, {SHRINKAGE:g}."
        )
    return float(shrinkage)


def aicc(deviance: float, n_parameters: int, n: int) -> float:
    """Return `deviance + 2k + 2k(k + 1) / (n - k - 1)`, where the deviance is -2 log-likelihood."""
    spare = n - n_parameters - 1
    return deviance + 2 * n_parameters * n / spare if spare > 0 else inf
