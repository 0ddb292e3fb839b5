"""A small regression on temperature and the calendar, quick enough to try many temperatures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from carga.features.calendar import yearly_waves
from carga.features.day_grid import DayGrid, has_weekdays, rows_per_year
from carga.features.load_scale import LoadScale
from carga.features.temperature_terms import hinges, smoothed

_MEMORY_HOURS = (1.5, 6, 24)
#: The share of a day's error that is the day before's.
_CARRIED = 0.6
_ROUNDS = 4
#: A station with less weight than this is left out.
_LEAST_WEIGHT = 0.02


class QuickRegression:
    """One regression for each of a few times of day, on the last two years of `y`.

    `y` is NaN where nothing was measured.

    Attributes
    ----------
    block : numpy.ndarray
        Splits the days, after the first, into two sets of alternate blocks.
    """

    def __init__(self, y: pd.Series, times_of_day: int = 12) -> None:
        daily = has_weekdays(y)
        self.grid = DayGrid.holding(y, (2 if daily else 12) * rows_per_year(y))
        load = self.grid.by_hour(pd.Series(LoadScale.of(y.dropna()).forward(y), y.index))
        self.columns = np.arange(load.shape[1])[::-1][:: max(load.shape[1] // times_of_day, 1)]
        self.load, days = load[:, self.columns].T[..., None], self.grid.dates(self.grid.slots - 1)
        week = np.eye(7)[days.day_of_week] if daily else np.ones((len(days), 1))
        terms = np.column_stack([week, yearly_waves(days, [1, 2]), np.linspace(-1, 1, len(days))])
        self.calendar = np.broadcast_to(terms, (len(self.columns), *terms.shape))
        self.block = np.arange(len(days) - 1) // max(min(28, len(days) // 8), 1) % 2 == 0

    def inputs(
        self, temperature: pd.Series, memories: Sequence[float] = _MEMORY_HOURS
    ) -> np.ndarray:
        """Return smoothings of a standardised temperature. Stations' inputs may be averaged."""
        table = self.grid.by_hour(temperature)
        filled = pd.Series(table.ravel()).ffill().fillna(0).to_numpy()
        views = [smoothed(filled, hours * table.shape[1] / 24) for hours in memories]
        views = [np.where(np.isnan(table), np.nan, view.reshape(table.shape)) for view in views]
        return np.stack([view[:, self.columns].T for view in views], axis=-1)

    def errors(self, inputs: np.ndarray) -> np.ndarray:
        """Return each day's mean size of error, from a fit to the other `block`. A gap is NaN."""
        (rows, whole), sizes = self._rows(inputs), np.empty(len(self.block))
        for held in (self.block, ~self.block):
            taught = rows[:, ~held]
            coefficients = _ridge(taught[..., :-1], taught[..., -1:])
            errors = rows[:, held, -1:] - rows[:, held, :-1] @ coefficients
            sizes[held] = np.abs(errors).sum(axis=(0, 2))
        counts = whole.sum(axis=0)
        return (sizes / np.where(counts, counts, np.nan)).round(10)

    def station_weights(self, inputs: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Return the shares of the stations whose mean fits `days` best, by Gauss and Newton.

        Large errors count for less, by Huber's rule. `inputs` has a first axis of stations.
        """
        weights, trust = np.full(len(inputs), 1 / len(inputs)), np.ones(1)
        for _ in range(_ROUNDS):
            mean = np.tensordot(weights, inputs, 1)
            rows, whole = self._rows(mean)
            used = (whole & days)[..., None]
            design, load = np.split(rows * used * trust, [-1], axis=-1)
            coefficients = _ridge(design, load)
            errors = load - design @ coefficients
            if not errors.any():
                break
            steps = (hinges(mean + 0.05) - hinges(mean - 0.05)) / 0.1
            bends = coefficients[:, : steps[0, 0].size].reshape(len(mean), 1, *steps.shape[2:])
            # How the fit would move if all the weight went to each station in turn.
            moves = np.einsum("shdv,hdv->hds", inputs - mean, np.sum(steps * bends, axis=-1))
            moves = np.nan_to_num(_whiten(moves)) * used * trust
            moves -= design @ _ridge(design, moves)
            weights = _smallest_mean((errors - moves).reshape(-1, len(inputs)))
            sizes = np.abs(errors / trust) + 1e-12
            trust = np.sqrt(np.minimum(1, 1.5 * np.median(sizes[used]) / sizes))
        weights = np.where(weights < min(_LEAST_WEIGHT, weights.max()), 0, weights.round(3))
        return weights / weights.sum()

    def _rows(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the design with the load as its last column, and which rows have no gap."""
        shaped = hinges(inputs).reshape(*self.load.shape[:2], -1)
        rows = _whiten(np.concatenate([shaped, self.calendar, self.load], axis=-1))
        whole = np.isfinite(rows.sum(axis=-1))
        rows[~whole] = 0
        return rows, whole


def _whiten(rows: np.ndarray) -> np.ndarray:
    return rows[:, 1:] - _CARRIED * rows[:, :-1]


def _ridge(design: np.ndarray, targets: np.ndarray) -> np.ndarray:
    turned = design.transpose(0, 2, 1)
    return np.linalg.solve(turned @ design + 0.05 * np.eye(design.shape[-1]), turned @ targets)


def _smallest_mean(columns: np.ndarray) -> np.ndarray:
    """Return weights, none negative and adding up to 1, for the mean of least squares."""
    gram = columns.T @ columns
    factor = np.linalg.cholesky(gram / np.diag(gram).mean() + 1e-3 * np.eye(len(gram)))
    weights = nnls(factor.T, solve_triangular(factor, np.ones(len(gram)), lower=True))[0]
    return weights / weights.sum()
