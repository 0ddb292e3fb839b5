"""Combine weather stations into the one temperature that a load follows best."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from carga.errors import CannotFit
from carga.features.day_grid import DayGrid
from carga.forecasters.quick_regression import QuickRegression

_CONTRASTS = 3
#: A station that follows the chosen ones less closely than this measures something else.
_ALIKE = 0.8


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
        """Fit the weights, unless the stations' plain mean is clearly better on held-out weeks."""
        test = QuickRegression(y)
        centres, spreads = standard_scales(stations, test.grid)
        recent = stations[test.grid.cells(stations.index) >= 0]
        standard = _filled((recent[centres.index] - centres) / spreads).round(6)
        weights, values = np.full(len(centres), 1 / len(centres)), standard.dropna().to_numpy()
        if len(centres) > 1:
            inputs = np.stack([test.inputs(column) for _, column in standard.items()])
            fitted, plain = (
                np.nansum(test.errors(np.tensordot(shares, inputs, 1))[~test.block])
                for shares in (test.station_weights(inputs, test.block), weights)
            )
            if fitted < 1.01 * plain:
                weights = test.station_weights(inputs, np.ones_like(test.block))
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
