"""Combine weather stations into the one temperature that a load follows best."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from carga.errors import CannotFit
from carga.features.calendar import yearly_waves
from carga.features.day_grid import DayGrid, has_weekdays, rows_per_year
from carga.features.load_scale import LoadScale
from carga.features.temperature_terms import hinges, smoothed

_VOTES, _SHORTLIST, _CONTRASTS = 8, 10, 3
#: A station that follows the chosen ones less closely than this measures something else.
_ALIKE = 0.8


class QuickTest:
    """A small regression on temperature and the calendar, quick enough to try many temperatures.

    Alternate blocks of the last two years are forecast from the others, at six times of day.
    `y` is NaN where nothing was measured.
    """

    def __init__(self, y: pd.Series) -> None:
        daily = has_weekdays(y)
        self.grid = DayGrid.holding(y, (2 if daily else 12) * rows_per_year(y))
        load = self.grid.by_hour(pd.Series(LoadScale.of(y.dropna()).forward(y), y.index))
        self.columns = np.arange(load.shape[1])[::-1][:: max(load.shape[1] // 6, 1)]
        self.load, days = load[:, self.columns].T, self.grid.dates(self.grid.slots - 1)
        week = np.eye(7)[days.day_of_week] if daily else np.ones((len(days), 1))
        terms = np.column_stack([week, yearly_waves(days, [1, 2]), np.linspace(-1, 1, len(days))])
        self.calendar = np.broadcast_to(terms, (len(self.columns), *terms.shape))
        self.block = np.arange(len(days) - 1) // max(min(28, len(days) // 8), 1) % 2 == 0

    def inputs(self, temperature: pd.Series) -> np.ndarray:
        """Return what `error` needs of a standardised temperature. Inputs may be averaged."""
        table = self.grid.by_hour(temperature)
        filled = pd.Series(table.ravel()).ffill().fillna(0).to_numpy()
        views = [smoothed(filled, hours * table.shape[1] / 24) for hours in (1.5, 20)]
        views = [np.where(np.isnan(table), np.nan, view.reshape(table.shape)) for view in views]
        return np.stack(views, axis=-1)[:, self.columns].transpose(1, 0, 2)

    def error(self, inputs: np.ndarray) -> float:
        """Return the mean size of the held-out errors."""
        shaped = hinges(inputs).reshape(*self.load.shape, -1)
        rows = np.concatenate([shaped, self.calendar, self.load[..., None]], axis=-1)
        rows = rows[:, 1:] - 0.6 * rows[:, :-1]  # Much of a day's error is the day before's.
        whole = np.isfinite(rows.sum(axis=-1))
        rows[~whole], total = 0, 0.0
        for held in (self.block, ~self.block):
            taught = rows[:, ~held]
            gram = taught.transpose(0, 2, 1) @ taught
            ridge = gram[:, :-1, :-1] + 0.05 * np.eye(gram.shape[-1] - 1)
            weights = np.linalg.solve(ridge, gram[:, :-1, -1:])
            total += np.abs(rows[:, held, -1:] - rows[:, held, :-1] @ weights).sum()
        return round(total / whole.sum(), 10) if whole.any() else np.inf


@dataclass(frozen=True)
class StationMix:
    """From stations to channels: a weighted mean, then up to three contrasts between stations.

    All are in standard deviations of the temperature, so the unit does not matter.

    Attributes
    ----------
    weights : pandas.Series
        Each station's share of the mean.
    """

    centres: pd.Series
    spreads: pd.Series
    weights: pd.Series
    mixing: np.ndarray

    @classmethod
    def learn(cls, y: pd.Series, stations: pd.DataFrame) -> Self:
        """Cast eight votes, each for the station that then lowers the `QuickTest`'s error most."""
        test = QuickTest(y)
        centres, spreads = standard_scales(stations, test.grid)
        standard = _filled((stations[centres.index] - centres) / spreads)
        standard = standard[test.grid.cells(standard.index) >= 0]
        inputs = np.stack([test.inputs(column) for _, column in standard.items()])
        votes, running = np.zeros(len(inputs)), np.arange(len(inputs))
        for cast in range(_VOTES if len(inputs) > 1 else 1):
            so_far = np.tensordot(votes, inputs, 1)
            errors = [test.error((so_far + inputs[station]) / (cast + 1)) for station in running]
            running = running[np.argsort(errors, kind="stable")]
            votes[running[0]] += 1
            running = running if cast < 2 else running[:_SHORTLIST]
        weights, values = votes / votes.sum(), standard.dropna().to_numpy()
        alike = (np.corrcoef(values @ weights, values.T)[0, 1:] > _ALIKE) | (weights > 0)
        mixing = np.column_stack([weights, _contrasts(values, weights, alike)])
        kept = centres.index[alike]
        shares = pd.Series(weights, centres.index)
        return cls(centres[kept], spreads[kept], shares, mixing[alike])

    def channels(self, stations: pd.DataFrame) -> pd.DataFrame:
        """Return the channels. The others stand in for a station that has a gap."""
        standard = (stations.reindex(columns=self.centres.index) - self.centres) / self.spreads
        # Rounded, so that the last bit of a conversion between units changes nothing.
        return (_filled(standard) @ self.mixing).round(4)


def standard_scales(stations: pd.DataFrame, grid: DayGrid) -> tuple[pd.Series, pd.Series]:
    """Return the mean and standard deviation of each station that covers enough of `grid`.

    A station that saw only some seasons is matched to the fullest one, where they overlap.
    """
    counts = stations[grid.cells(stations.index) >= 0].count()
    if not len(counts) or counts.max() < 7 * grid.slots:
        raise CannotFit("The weather hardly overlaps the load. Give weather for the same dates.")
    usable = stations.loc[:, (counts >= 0.3 * counts.max()) & (stations.std() > 0)]
    if usable.empty:
        raise CannotFit("The temperature never changes. Give another station.")
    usable = usable.iloc[-4 * 365 * grid.slots :]
    fullest = usable[usable.count().idxmax()]
    fullest = (fullest - fullest.mean()) / fullest.std()
    beside = usable.notna().mul(fullest, axis="index").where(usable.notna())
    shared = usable.where(beside.notna())
    spreads = (shared.std() / beside.std()).fillna(usable.std())
    return (shared.mean() - spreads * beside.mean()).fillna(usable.mean()), spreads


def _filled(standard: pd.DataFrame) -> pd.DataFrame:
    return standard.where(standard.notna(), standard.mean(axis="columns"), axis="index")


def _contrasts(values: np.ndarray, weights: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """Return the principal components of the stations' departures from their weighted mean."""
    departure = (np.eye(len(weights)) - weights[:, None])[:, alike] / np.sqrt(alike.sum())
    departures = values @ departure
    variances, directions = np.linalg.eigh(departures.T @ departures / len(values))
    first = [k for k in np.argsort(-variances)[:_CONTRASTS] if variances[k] > 1e-8]
    signs = np.sign(directions[np.abs(directions).round(8).argmax(axis=0), range(len(variances))])
    # A wide contrast would make every day look new.
    shrunk = np.minimum(1, 0.25 / np.sqrt(variances[first]))
    return departure @ directions[:, first] * signs[first] * shrunk
