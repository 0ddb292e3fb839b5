"""`PeakSVR` on plain arrays, for an audit that needs thousands of fits.

One kernel matrix serves every cost, each fit is kept, and all origins are forecast at once.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn import config_context
from sklearn.svm import SVR

from carga._common import Floats
from carga.forecasters.recursive import PAPER_DAYS, weeks_held_back
from carga.forecasters.svr import EPSILON, weekday_code


class BandSVR:
    """The SVRs of one series or band, at any cost.

    Parameters
    ----------
    history, weekday
        The values to learn from, and the weekday that follows them, with Monday as 0.
    gamma
        As a multiple of 1 / inputs.
    spread
        The range that is scaled to a length of 2. By default it is that of the history.
    """

    def __init__(
        self, history: Floats, weekday: int, lags: int, gamma: float, spread: float | None = None
    ) -> None:
        history = history[-PAPER_DAYS:]
        self._centre = (history.max() + history.min()) / 2
        self._half_range = (np.ptp(history) if spread is None else spread) / 2 or 1.0
        self._weekday, self._lags = weekday, lags
        scaled = self._scaled(history)
        self._target = scaled[lags:]
        self._pasts = sliding_window_view(scaled[:-1], lags)
        weekdays = weekday + np.arange(-len(self._target), 0)
        self._inputs = np.hstack([self._pasts, weekday_code(weekdays % 7)])
        self._squares = (self._inputs**2).sum(axis=1)
        self._gamma = gamma / self._inputs.shape[1]
        # The solver works in single precision. Rounding first hides a processor's last bits.
        self._kernel = self._likeness(self._inputs).astype(np.float32).astype(float)
        self._fits: dict[tuple[float, int], tuple[Floats, float]] = {}
        self._validated: dict[float, float] = {}

    def forecast(self, cost: float, pasts: Floats, horizon: int) -> Floats:
        """Forecast `horizon` days from each row of `pasts`, the latest values at an origin.

        The first origin is the end of the history, and the others follow `horizon` days apart.
        """
        paths = self._run(cost, len(self._target), self._scaled(pasts[:, -self._lags :]), horizon)
        return self._centre + self._half_range * paths

    def validation_error(self, cost: float) -> float:
        """Return the error on the weeks that `PeakSVR` holds back."""
        rows = len(self._target) - 7 * weeks_held_back(len(self._target), 7)
        if cost not in self._validated:
            forecast = self._run(cost, rows, self._pasts[rows::7], 7)
            self._validated[cost] = float(np.abs(forecast - self._target[rows:]).mean())
        return self._validated[cost]

    def _scaled(self, values: Floats) -> Floats:
        return np.round((values - self._centre) / self._half_range, 7)

    def _likeness(self, inputs: Floats) -> Floats:
        # In place, since making each matrix afresh would cost more than the arithmetic.
        power = (2 * self._gamma * inputs) @ self._inputs.T
        power -= self._gamma * self._squares
        power -= self._gamma * (inputs**2).sum(axis=1, keepdims=True)
        return np.exp(power, out=power)

    def _fit(self, cost: float, rows: int) -> tuple[Floats, float]:
        if (cost, rows) not in self._fits:
            model = SVR(kernel="precomputed", C=cost, epsilon=EPSILON)
            with config_context(assume_finite=True, skip_parameter_validation=True):
                model.fit(self._kernel[:rows, :rows], self._target[:rows])
            pulls = np.zeros(len(self._target))
            pulls[model.support_] = model.dual_coef_[0]
            self._fits[cost, rows] = pulls, model.intercept_[0]
        return self._fits[cost, rows]

    def _run(self, cost: float, rows: int, pasts: Floats, horizon: int) -> Floats:
        pulls, constant = self._fit(cost, rows)
        paths = np.hstack([pasts, np.zeros((len(pasts), horizon))])
        codes = weekday_code((self._weekday + np.arange(len(pasts) * horizon)) % 7)
        for step in range(horizon):
            end = self._lags + step
            inputs = np.hstack([paths[:, step:end], codes[step::horizon]])
            paths[:, end] = self._likeness(inputs) @ pulls + constant
        return paths[:, self._lags :].ravel()
