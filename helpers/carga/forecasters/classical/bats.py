"""BATS and TBATS (De Livera, Hyndman and Snyder, 2011): the choice of a structure by AIC."""

from collections.abc import Callable
from functools import partial
from math import exp, fsum, log

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.features.steps import season_length
from carga.forecasters.classical.arima_search import search_orders
from carga.forecasters.classical.bats_equations import PHI, POWER
from carga.forecasters.classical.bats_fitting import Fitted, Structure, fit_structure
from carga.forecasters.classical.family import SHRINKAGE, ClassicalModel, checked_shrinkage

_TRENDS = ((False, False), (True, False), (True, True))


class BATS(ClassicalModel):
    """Exponential smoothing with a Box-Cox transform, ARMA errors, a Trend and a Season.

    AIC decides on each part. The transform is tried only if every value is above zero.

    Parameters
    ----------
    shrinkage : float
        How strongly the smoothing constants are drawn towards 0, as in `HoltWinters`.

    Attributes
    ----------
    form_ : str
        The power, ARMA orders, damping and season, such as `BATS(0.5, {0,0}, -, {12})`.
    aic_ : float
        The Akaike criterion, with the same constant as in R's `bats`.
    """

    def __init__(self, shrinkage: float = SHRINKAGE) -> None:
        self.shrinkage = shrinkage

    def min_length(self, y: pd.Series) -> int:
        return 2 * season_length(y)

    def _harmonics(self, fit: Callable[[Structure], Fitted], fullest: Structure) -> int:
        return 0

    def _estimate(self, values: Floats, period: int) -> None:
        n, positive = len(values), bool(values.min() > 0)
        if positive:
            centre = exp(fsum(map(log, values)) / n)
            values, self.unit_ = values / centre, self.unit_ * centre
        fit = partial(fit_structure, values, shrinkage=checked_shrinkage(self.shrinkage))
        harmonics = self._harmonics(fit, Structure(period, 0, positive, trend=True, damped=True))
        fits = [
            fit(Structure(*season, box_cox, *trend))
            for season in ((1, 0), (period, harmonics))
            for box_cox in (False, True)[: 1 + positive]
            for trend in _TRENDS
        ]
        best = min(fits, key=lambda fitted: fitted.aic)
        best = fit(best.structure, best.parameters)
        p, q, *_ = search_orders(best.run(values)[0], np.empty((n, 0)), 1, True, n).orders
        if p + q:
            with_arma = fit(
                best.structure._replace(p=p, q=q), np.r_[best.parameters, np.zeros(p + q)]
            )
            best = min(best, with_arma, key=lambda fitted: fitted.aic)
        self.values_, self.fit_ = values, best
        self.aic_ = self._in_own_units(self.fit_.aic, n)
        self.form_ = type(self).__name__ + _describe(self.fit_)

    def _extend(self, horizon: int) -> Floats:
        return self.fit_.forecast(self.values_, horizon)


class TBATS(BATS):
    """BATS with a Trigonometric season: a few slowly changing waves, and so fewer states.

    AIC chooses the number of waves first, on the model that has a transform and a damped trend.
    """

    def _harmonics(self, fit: Callable[[Structure], Fitted], fullest: Structure) -> int:
        choices = range(1, (fullest.period + 1) // 2)
        return min(choices, key=lambda k: fit(fullest._replace(harmonics=k)).aic)


def _describe(fitted: Fitted) -> str:
    period, harmonics, _, trend, _, p, q = fitted.structure
    damping = f"{round(fitted.parameters[PHI], 3):g}" if trend else "-"
    season = f"{{<{period},{harmonics}>}}" if harmonics else f"{{{period}}}" if period > 1 else "-"
    return f"({round(fitted.parameters[POWER], 3):g}, {{{p},{q}}}, {damping}, {season})"
