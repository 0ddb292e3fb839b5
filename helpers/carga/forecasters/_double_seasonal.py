"""Exponential smoothing and ARIMA with two seasons, the day and the week.

The usual libraries keep a state for each step of one season, which is slow with hundreds of steps
in a week. Both models here are plain recursions, fitted by least squares on one-step errors."""

from abc import abstractmethod
from numbers import Integral
from typing import ClassVar

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from carga.errors import InputError
from carga.features._calendar import on_wall_clock, wall_clock
from carga.features._time_steps import DAY, season_length, steps_per_day
from carga.features._transforms import LoadScale
from carga.forecasters._base import Forecaster


@njit(cache=True)
def smooth(y: np.ndarray, horizon: int, day: int, settings: np.ndarray) -> np.ndarray:
    """Return the one-step forecasts of `DoubleSeasonalETS` for `y`, and then `horizon` more."""
    alpha, delta, omega, phi = settings[0], settings[1], settings[2], settings[3]
    week, forecasts = 7 * day, np.empty(len(y) + horizon)
    level, daily, weekly, error = 0.0, np.zeros(day), np.zeros(week), 0.0
    for t in range(2 * week):
        level += y[t] / (2 * week)
    for t in range(2 * week):
        weekly[t % week] += (y[t] - level) / 2
    hour, place = 0, 0  # Counters, since `%` would be the slowest operation here.
    for t in range(len(forecasts)):
        expected = level + daily[hour] + weekly[place]
        forecasts[t] = expected + phi * error
        if t < len(y) and not np.isnan(y[t]):
            error = y[t] - expected
            level += alpha * error
            daily[hour] += delta * error
            weekly[place] += omega * error
        else:
            error *= phi
        hour = 0 if hour == day - 1 else hour + 1
        place = 0 if place == week - 1 else place + 1
    return forecasts


@njit(cache=True)
def filter_arima(y: np.ndarray, horizon: int, day: int, settings: np.ndarray) -> np.ndarray:
    """Return the one-step forecasts of `DoubleSeasonalARIMA` for `y`, and then `horizon` more."""
    r1, r2, daily_ar, daily_ma, theta = (
        settings[0],
        settings[1],
        settings[2],
        settings[3],
        settings[4],
    )
    week, forecasts = 7 * day, np.empty(len(y) + horizon)
    # The filters act in turn: `weekly` and `daily` are the residuals of each seasonal filter.
    usual, weekly, daily = np.zeros(week), np.zeros(len(forecasts)), np.zeros(len(forecasts))
    for t in range(2 * week):
        usual[t % week] += y[t] / 2
    place = 0
    for t in range(len(forecasts)):
        by_day = daily_ar * weekly[t - day] - daily_ma * daily[t - day] if t >= day else 0.0
        # Written with partial autocorrelations, any r1 and r2 within (-1, 1) are stationary.
        by_step = r1 * (1 - r2) * daily[t - 1] + r2 * daily[t - 2] if t >= 2 else 0.0
        forecasts[t] = usual[place] + by_day + by_step
        weekly[t] = (y[t] if t < len(y) and not np.isnan(y[t]) else forecasts[t]) - usual[place]
        daily[t] = weekly[t] - by_day
        usual[place] += (1 - theta) * weekly[t]
        place = 0 if place == week - 1 else place + 1
    return forecasts


class _DoubleSeasonal(Forecaster):
    """Fit a recursion to the last `weeks` weeks, on the wall clock. It skips any NaN."""

    steps = ("subdaily",)
    skips_unmeasured = True
    #: For each parameter: its starting value, and its bounds.
    search: ClassVar[tuple[tuple[float, float, float], ...]]

    def __init__(self, weeks: int = 16) -> None:
        self.weeks = weeks

    @abstractmethod
    def _run(self, horizon: int, settings: np.ndarray) -> np.ndarray:
        """Return the one-step forecasts of `values_`, and then `horizon` more."""

    def min_length(self, y: pd.Series) -> int:
        if not (isinstance(self.weeks, Integral) and self.weeks >= 3):
            raise InputError(f"weeks must be a whole number from 3 up, not {self.weeks!r}.")
        return 3 * season_length(y)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        past = on_wall_clock(y.iloc[-self.weeks * season_length(y) :])
        self.scale_, self.day_, self.end_ = LoadScale.of(past), steps_per_day(y), past.index[-1]
        self.values_ = self.scale_.forward(past).round(6)
        measured = pd.Series(self.measured_, y.index, dtype=float)
        real = on_wall_clock(measured.iloc[-self.weeks * season_length(y) :]).to_numpy() > 0
        starting = np.arange(len(past)) < 14 * self.day_  # Two weeks set the initial state.
        real |= not real[~starting].any()
        self.values_[~real & ~starting], scored = np.nan, real & ~starting

        def loss(settings: np.ndarray) -> float:
            errors = (self.values_ - self._run(0, settings))[scored]
            return float(np.log(np.mean(errors**2) + 1e-12))

        start, bounds = [row[0] for row in self.search], [row[1:] for row in self.search]
        self.settings_ = minimize(loss, start, method="L-BFGS-B", bounds=bounds).x.round(3)

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        lead = np.asarray((wall_clock(index) - self.end_) // (DAY / self.day_))
        forecasts = self._run(max(int(lead.max()), 0), self.settings_)
        return self.scale_.back(forecasts[len(self.values_) - 1 + lead])


class DoubleSeasonalETS(_DoubleSeasonal):
    """Taylor's exponential smoothing, with a level, a daily shape and a weekly shape.

    With `e[t] = log y[t] - (level + daily + weekly)`, the three grow by `alpha e`, `delta e` and
    `omega e`. The forecast `h` steps ahead is their sum plus `phi^h e`.

    Attributes
    ----------
    settings_ : numpy.ndarray
        `alpha`, `delta`, `omega` and `phi`.

    Examples
    --------
    >>> y = pd.Series(50.0 + np.arange(672) % 24, pd.date_range("2024", periods=672, freq="h"))
    >>> DoubleSeasonalETS().fit(y).predict(3).round(1).tolist()
    [50.0, 51.0, 52.0]
    """

    # Alpha is kept small, so that short-lived errors go to the AR term and not to the level.
    search = ((0.005, 0, 0.02), (0.1, 0, 0.5), (0.1, 0, 0.5), (0.9, 0, 0.995))

    def _run(self, horizon: int, settings: np.ndarray) -> np.ndarray:
        return smooth(self.values_, horizon, self.day_, settings)


class DoubleSeasonalARIMA(_DoubleSeasonal):
    """ARIMA(2,0,0)(1,0,1)(0,1,1), with a day of `d` steps and a week of `w` as its seasons.

    `(1 - a1 B - a2 B^2) (1 - A B^d) (1 - B^w) log y = (1 - M B^d) (1 - theta B^w) noise`

    Attributes
    ----------
    settings_ : numpy.ndarray
        `a1 / (1 - a2)`, `a2`, `A`, `M` and `theta`.

    Examples
    --------
    >>> y = pd.Series(50.0 + np.arange(672) % 24, pd.date_range("2024", periods=672, freq="h"))
    >>> DoubleSeasonalARIMA().fit(y).predict(3).round(1).tolist()
    [50.0, 51.0, 52.0]
    """

    search = ((0.9, 0, 0.995), (0, -0.9, 0.9), (0.6, 0, 0.98), (0.3, 0, 0.95), (0.8, 0.3, 0.95))

    def _run(self, horizon: int, settings: np.ndarray) -> np.ndarray:
        return filter_arima(self.values_, horizon, self.day_, settings)
