"""The interval stage: quantiles from the backtest's errors, and how well such quantiles did."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carga.automatic._cautions import Caution
from carga.automatic._cleaning import CleanHistory
from carga.automatic._comparison import Backtest
from carga.automatic._selection import Selection
from carga.evaluation._backtest import Prediction
from carga.evaluation._measures import score_quantiles
from carga.evaluation._prediction_intervals import ErrorSpread
from carga.features._calendar import wall_clock
from carga.features._days import has_weekdays, slots_of
from carga.features._time_steps import future_index
from carga.features._transforms import LoadScale

#: The quantile levels of the prediction interval's edges.
INTERVAL = (0.1, 0.9)
_FOLDS = 4


@dataclass(frozen=True, eq=False)
class Intervals:
    """The forecast with its interval, and its quantiles. `AutomaticForecast` explains them."""

    table: pd.DataFrame
    quantiles: pd.DataFrame
    scores: pd.DataFrame
    cautions: list[Caution]


def calibrate(
    backtest: Backtest,
    selection: Selection,
    history: CleanHistory,
    levels: Sequence[float],
    scenarios: Sequence[Prediction] | None = None,
) -> Intervals:
    """Return the 80% prediction interval and the quantiles at `levels`.

    A possible value is the forecast plus a cross-validated error. If the predictions from each
    fold carry weather `scenarios`, it is a scenario's forecast plus an ex-post error.
    """
    model = _ErrorModel(history.measured, backtest.comparison.actual, selection, scenarios)
    table, quantiles = model.tables(levels)
    if np.any(history.blank):
        table.loc[history.blank], quantiles.loc[history.blank] = np.nan, np.nan
    return Intervals(table, quantiles, model.scores(levels), model.cautions(levels))


class _ErrorModel:
    """The backtest's errors: in logarithms, for a load that stays clear of zero."""

    def __init__(
        self,
        measured: pd.Series,
        actual: pd.Series,
        selection: Selection,
        scenarios: Sequence[Prediction] | None,
    ) -> None:
        forecast, past = selection.forecast, selection.cross_validated.to_numpy()
        horizon = len(forecast)
        self.actual, self.forecast, self.per_day = actual, forecast, slots_of(measured)
        self.scale = LoadScale.of(measured.dropna())
        self.floor = 0 if measured.min() >= 0 else -np.inf
        self.centres = list(np.r_[past, forecast].reshape(-1, 1, horizon))
        if scenarios is not None:
            self.centres = [made.by_scenario for made in scenarios]
            past = np.concatenate([made.with_true_regressors for made in scenarios[:-1]])
        self.errors = (self.scale.forward(actual) - self.scale.forward(past)).reshape(-1, horizon)
        origins = measured.index.get_indexer(actual.index.unique("origin"))
        self.targets = np.r_[origins, len(measured) - 1][:, None] + np.arange(1, horizon + 1)
        self.days = None
        if has_weekdays(measured):
            timestamps = wall_clock(measured.index.append(future_index(measured, horizon)))
            self.days = timestamps.day_of_year.to_numpy()[self.targets]

    def tables(self, levels: Sequence[float]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the forecast with its interval, and a column for each of `levels`."""
        values = self._quantiles(self._spread(self.errors), -1, [*INTERVAL, *levels])
        edges = {
            "lower": np.minimum(values[:, 0], self.forecast),
            "upper": np.maximum(values[:, 1], self.forecast),
        }
        table = self.forecast.to_frame("forecast").assign(**edges).rename_axis("time")
        return table, pd.DataFrame(values[:, 2:], table.index, pd.Index(levels, dtype=float))

    def scores(self, levels: Sequence[float]) -> pd.DataFrame:
        """Score the interval's edges and `levels`. No origin's own errors shape its quantiles."""
        levels, count = sorted({*INTERVAL, *levels}), len(self.errors)
        values = np.empty((*self.errors.shape, len(levels)))
        for fold in range(min(_FOLDS, count)):
            own = np.arange(count) % _FOLDS == fold
            others = np.where(own[:, None], np.nan, self.errors)
            apart = np.where(np.isin(self.targets[:-1], self.targets[:-1][own]), np.nan, others)
            # Where the windows overlap much, hiding their timestamps too would leave too little.
            enough = np.isfinite(apart).sum() > np.isfinite(others).sum() / 2
            spread = self._spread(apart if enough else others)
            for origin in range(fold, count, _FOLDS):
                values[origin] = self._quantiles(spread, origin, levels)
        table = pd.DataFrame(values.reshape(-1, len(levels)), self.actual.index, levels)
        return score_quantiles(self.actual, table)

    def cautions(self, levels: Sequence[float]) -> list[Caution]:
        """Name the levels that the backtest would not be expected to exceed even once."""
        scored = np.unique(self.targets[:-1][np.isfinite(self.errors)])
        # The errors of one day are correlated, so each day counts as one observation.
        count = len(np.unique((scored - self.targets[-1, 0]) // self.per_day))
        rare = [level for level in levels if min(level, 1 - level) * (count + 1) < 1 - 1e-9]
        if not rare:
            return []
        named = ", ".join(f"{level:.12g}" for level in rare[:6])
        named += " and others" if rare[6:] else ""
        message = (
            f"The history is too short for the quantiles at {named}: the backtest scored {count} "
            f"{'periods' if self.days is None else 'days'}, which can test levels from "
            f"{1 / (count + 1):.2g} to {count / (count + 1):.3g}. Those beyond are extrapolated."
        )
        return [Caution(message, "quantiles", *self.forecast.index[[0, -1]])]

    def _spread(self, errors: np.ndarray) -> ErrorSpread:
        return ErrorSpread.fit(errors, self.per_day, None if self.days is None else self.days[:-1])

    def _quantiles(self, spread: ErrorSpread, origin: int, levels: Sequence[float]) -> np.ndarray:
        days = None if self.days is None else self.days[origin]
        values = spread.quantiles(self.scale.forward(self.centres[origin]), levels, days)
        # Sorting takes out any crossing that rounding has left.
        values = np.sort(values, axis=1)[:, np.argsort(np.argsort(levels))]
        return np.maximum(self.scale.back(values), self.floor)
