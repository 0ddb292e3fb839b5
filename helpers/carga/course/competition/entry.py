"""Our entry: a ridge regression for each hour of the day, with a switch for each further idea.

Its settings were fixed on validation weeks before its score was known. One that is changed now is
changed with hindsight, and the lesson could no longer call its score a test.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.kernel_ridge import KernelRidge

from carga._common import Floats
from carga.course.competition import inputs, outlook
from carga.course.competition.shifts import to_last_level

PENALTY = 0.3
#: Days after which a residual counts `1 / e`, and the weight of the guess that it means nothing.
REACH, DOUBT = 7, 1
#: Known days put before each scenario, for the smoothed temperatures to start from.
_RUN_IN = 7


@dataclass(frozen=True, eq=False)
class Recipe:
    """A method, called as `recipe(load, stations, hours)`. With no switch on, it is the simple one.

    `load` is hourly from a midnight, and `hours` may lie in its gaps or after its end. Nothing of
    `stations` after the end of `load` is read.

    Parameters
    ----------
    last_weather
        Start the coming weather from the last day's.
    scenarios
        Average the load over the weather scenarios, and not the weather before the model.
    shifts
        Rescale what came before a series' level shift.
    bridge
        Add a weighted mean of the residuals at the same hour of nearby days.
    inertia, each_station
        Further inputs, as in `inputs.weather_inputs`.
    holidays
        Their dates. Giving them also adds the year's end, and weekends that vary by season.
    like_days
        Average with a kernel regression, which forecasts a whole day from the days like it.
    """

    last_weather: bool = False
    scenarios: bool = False
    shifts: bool = False
    bridge: bool = False
    inertia: bool = False
    each_station: bool = False
    holidays: pd.DatetimeIndex | None = None
    like_days: bool = False

    def __call__(
        self, load: pd.DataFrame, stations: pd.DataFrame, hours: pd.DatetimeIndex
    ) -> pd.DataFrame:
        days = pd.date_range(load.index[0], max(hours.max(), load.index[-1]).floor("D"))
        clock = pd.date_range(days[0], periods=24 * len(days), freq="h")
        factors = to_last_level(load, clock).to_numpy() if self.shifts else 1.0
        target = (load.reindex(clock).to_numpy() * factors).reshape(len(days), 24, -1)
        stretches = self._weather(stations.reindex(load.index), days)
        fitted = self._hour_by_hour(target, stretches, days)
        if self.like_days:
            fitted = (fitted + self._from_like_days(target, stretches)) / 2
        if self.bridge:
            wanted = days.get_indexer(hours.floor("D").unique())
            fitted[wanted] += _nearby_residuals(target - fitted, wanted)
        table = pd.DataFrame(fitted.reshape(len(clock), -1) / factors, clock, load.columns)
        return table.loc[hours]

    def _weather(self, stations: pd.DataFrame, days: pd.DatetimeIndex) -> list["_Stretch"]:
        """Return the weather of the whole days that are known, and then of the rest."""
        if stations.isna().any(axis=None):
            stations = stations.interpolate(limit_direction="both")
        known = np.ascontiguousarray(stations.to_numpy().T)
        known = (known - known.mean()) / (known.mean(axis=0).std() or 1)
        whole, coming = len(stations) // 24, 24 * len(days) - len(stations)
        past = _Stretch(known[:, None, : 24 * whole], days[:whole], 0)
        if not coming:
            return [past]
        paths = outlook.scenarios(known, coming, self.last_weather)
        paths = paths if self.scenarios else paths.mean(axis=1, keepdims=True)
        lately = known[:, None, 24 * (whole - _RUN_IN) :].repeat(paths.shape[1], axis=1)
        joined = np.concatenate([lately, paths], axis=-1)
        return [past, _Stretch(joined, days[whole - _RUN_IN :], _RUN_IN)]

    def _hour_by_hour(
        self, target: Floats, stretches: list["_Stretch"], days: pd.DatetimeIndex
    ) -> Floats:
        # The model is linear in its inputs, so their mean over scenarios gives the mean load.
        weather = [
            inputs.weather_inputs(s.weather, s.days, self.inertia, self.each_station)[:, s.run_in :]
            for s in stretches
        ]
        calendar = inputs.calendar_inputs(days, self.holidays)
        fitted = np.empty_like(target)
        for hour in range(24):
            X = np.hstack([calendar, np.vstack([part[hour] for part in weather])])
            fitted[:, hour] = _ridge(X, target[:, hour])
        return fitted

    def _from_like_days(self, target: Floats, stretches: list["_Stretch"]) -> Floats:
        holidays = pd.DatetimeIndex([]) if self.holidays is None else self.holidays
        described = [
            inputs.day_descriptions(s.weather, s.days, holidays)[:, s.run_in :] for s in stretches
        ]
        past = described[0][0]
        loads = target[: len(past)].reshape(len(past), -1)
        whole = ~np.isnan(loads).any(axis=1)
        usual = loads[whole].mean(axis=0)
        model = KernelRidge(alpha=0.1, kernel="rbf", gamma=0.4)
        model.fit(past[whole], loads[whole] - usual)
        means = [
            model.predict(np.concatenate(rows)).reshape(*rows.shape[:2], -1).mean(axis=0)
            for rows in described
        ]
        return (np.vstack(means) + usual).reshape(target.shape)


@dataclass(frozen=True)
class _Stretch:
    """The weather of some days, of which the first `run_in` only start the smoothing."""

    weather: Floats
    days: pd.DatetimeIndex
    run_in: int


def _ridge(X: Floats, y: Floats) -> Floats:
    """Fit on the complete rows, and predict all. scikit-learn's checks would double the time."""
    known = ~np.isnan(y).any(axis=1)
    X = X - X[known].mean(axis=0)
    rows, usual = X[known], y[known].mean(axis=0)
    gram = rows.T @ rows + PENALTY * np.eye(X.shape[1])
    return X @ np.linalg.solve(gram, rows.T @ (y[known] - usual)) + usual


def _nearby_residuals(residuals: Floats, wanted: np.ndarray) -> Floats:
    weights = np.exp(-np.abs(wanted[:, None] - np.arange(len(residuals))) / REACH)
    known = ~np.isnan(residuals)
    sums = np.tensordot(weights, np.where(known, residuals, 0), 1)
    return sums / (np.tensordot(weights, known, 1) + DOUBT)
