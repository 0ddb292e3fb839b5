"""What the peaks study's models share: learn one step ahead, then feed the forecasts back."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from carga._common import Floats
from carga._messages import check_horizon
from carga.errors import CannotFit, DataWarning, InputError
from carga.features.lags import lag_matrix
from carga.features.steps import future_index, season_length, steps_per_day
from carga.forecasters.base import Forecaster

#: The paper's series is about 18 months long.
PAPER_DAYS = 546
_FEWEST_WEEKS = 5
_VALIDATION_WEEKS = 8
#: On the scale of [-1, 1]: outside the training range by more than that range.
_DIVERGED = 3


def weeks_held_back(rows: int, week: int) -> int:
    """Return how many weeks of `week` steps choose a setting: a fifth of `rows`, eight at most."""
    return min(_VALIDATION_WEEKS, rows // (5 * week))


class RecursiveForecaster(Forecaster):
    """A one-step model on lagged values, scaled to [-1, 1] by the range of its training data.

    The model has one setting that `fit` may choose. It then holds back the last fifth of the
    training rows, in whole weeks and eight at most, and forecasts each of those weeks from its eve.
    The setting with the least absolute error there is trained again on all the rows.

    Attributes
    ----------
    lags_ : list of int
        The inputs, in steps.
    setting_ : float
        The setting in use.
    model_
        The fitted regressor.
    """

    lags: Any
    train_days: int

    def min_length(self, y: pd.Series) -> int:
        return max(self._lags(y)) + _FEWEST_WEEKS * season_length(y)

    def forecast_after(self, y: pd.Series, horizon: int) -> pd.Series:
        """Forecast from the end of `y`, which may be newer than the history, with no new training.

        This is for studies, which must score a bad forecast too. One that diverges is returned
        with a `DataWarning`, where `predict` would refuse it.
        """
        check_is_fitted(self, "history_")
        check_horizon(horizon)
        same_step = steps_per_day(y) == steps_per_day(self.history_)
        if not (same_step and len(y) >= max(self.lags_) and np.isfinite(y).all()):
            raise InputError(
                f"Give at least {max(self.lags_)} values, with no gap, at the step used in fit."
            )
        values, trouble = self._forecast(y, horizon)
        if trouble:
            warnings.warn(trouble, DataWarning, stacklevel=2)
        return pd.Series(values, index=future_index(y, horizon), name=y.name)

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        values, trouble = self._forecast(self.history_, len(index))
        if trouble:
            raise CannotFit(f"{trouble} Try a shorter horizon, or another method.")
        return values

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        kept = self.train_days * steps_per_day(y)
        if kept < self.min_length(y):
            raise InputError(
                f"A train_days of {self.train_days} is too few: it must cover the longest lag "
                f"and {_FEWEST_WEEKS} weeks more."
            )
        y, week = y.iloc[-kept:], season_length(y)
        self.lags_ = self._lags(y)
        self.centre_, self.half_range_ = (y.max() + y.min()) / 2, (y.max() - y.min()) / 2 or 1.0
        scaled = self._scaled(y)
        inputs = self._inputs(scaled)
        target = scaled.to_numpy()[-len(inputs) :]
        held = week * weeks_held_back(len(target), week)

        def validation_error(setting: float) -> float:
            model = self._regressor(setting, len(target)).fit(inputs[:-held], target[:-held])
            paths = self._run(model, scaled, range(len(y) - held, len(y), week), week)
            return float(np.abs(paths.ravel() - target[-held:]).mean())

        self.setting_ = self._choose(validation_error)
        self.model_ = self._regressor(self.setting_, len(target)).fit(inputs, target)

    def _forecast(self, y: pd.Series, horizon: int) -> tuple[Floats, str]:
        """Return the forecast, and a sentence if it diverged."""
        path = self._run(self.model_, self._scaled(y), [len(y)], horizon)[0]
        lost = np.flatnonzero(~(np.abs(path) <= _DIVERGED))
        trouble = ""
        if len(lost):
            name = type(self).__name__
            trouble = f"The forecast of {name} from {y.index[-1]} diverged at step {lost[0] + 1}."
        return self.centre_ + self.half_range_ * path, trouble

    def _scaled(self, y: pd.Series) -> pd.Series:
        # Rounded, because training would amplify a filter's last bits, which differ between CPUs.
        return ((y - self.centre_) / self.half_range_).round(7)

    def _lags(self, y: pd.Series) -> list[int]:
        lags = range(1, int(self.lags) + 1) if isinstance(self.lags, Integral) else self.lags
        listed = list(lags) if isinstance(lags, Sequence | np.ndarray) else []
        if not listed or not all(isinstance(lag, Integral) and int(lag) >= 1 for lag in listed):
            raise InputError(f"Give lags as a count, or as steps from 1 up, not {self.lags!r}.")
        return listed

    def _inputs(self, scaled: pd.Series) -> Floats:
        return lag_matrix(scaled, self.lags_).to_numpy()

    @abstractmethod
    def _choose(self, error: Callable[[float], float]) -> float:
        """Return the setting to use. `error` trains one and scores it on the weeks held back."""

    @abstractmethod
    def _regressor(self, setting: float, rows: int) -> Any:
        """Return an unfitted regressor."""

    @abstractmethod
    def _run(self, model: Any, scaled: pd.Series, ends: Sequence[int], horizon: int) -> Floats:
        """Return a row for each of `ends`: the recursive forecast after that many values."""
