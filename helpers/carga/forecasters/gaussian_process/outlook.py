"""The weather as a Gaussian process meets it: measured in the past, and as paths ahead."""

import numpy as np
import pandas as pd

from carga.features.day_grid import DayGrid, rows_per_year
from carga.features.temperature_terms import RUN_IN
from carga.features.weather_scenarios import weather_scenarios
from carga.forecasters.gaussian_process.weather_kernels import LEVELS, kernel_inputs, weather_terms

_MOST_YEARS = 20
#: However hot or cold, a day counts as at most this many standard deviations beyond those seen.
_BEYOND = 0.7
#: Scenarios whose mean finishes a row in which the horizon ends.
_TO_FINISH = 8


class Outlook:
    """Channels of weather beside the `known` rows of a load, and the `after` rows that follow.

    Attributes
    ----------
    past : dict
        The kernels' inputs for the known rows.
    sound : numpy.ndarray
        For those rows and each hour, whether the weather was measured.
    """

    def __init__(self, channels: pd.DataFrame, y: pd.Series, known: int, after: int) -> None:
        year = rows_per_year(y)
        years = min((y.index[-1].year - channels.index[0].year) + 1, _MOST_YEARS)
        before = max(years * (year + 2), known + RUN_IN)
        self.grid, self.start = DayGrid.around(y, before, after), before - known
        self.dates = self.grid.dates(self.grid.slots - 1)
        table = np.stack([self.grid.by_hour(column) for _, column in channels.items()])
        self.hours, measured = table.shape[-1], np.isfinite(table[0])
        self.whole, self.sound = measured.mean(axis=1) > 0.9, measured[self.start : before]
        self.measured = np.flatnonzero(measured)
        # A gap takes the day before, so that what follows it has something to remember.
        self.table = np.stack([pd.DataFrame(rows).ffill().fillna(0).to_numpy() for rows in table])
        terms = weather_terms(self.table[:, self.start - RUN_IN : before], slice(RUN_IN, None))
        self.past, seen = kernel_inputs(terms), np.where(self.sound.T[..., None], terms, np.nan)
        self._limits = np.fmin.accumulate(seen, axis=1), np.fmax.accumulate(seen, axis=1)

    def paths(self, known: int, rows: int, ahead: int, most: int) -> np.ndarray:
        """Return ways for the weather to run over `rows` rows after the first `known`.

        The first `ahead` steps are taken from the table, as far as it was measured, and up to
        `most` scenarios continue them. With `most=1` their mean does. A run-in comes first.
        """
        first = self.start + known
        given = first * self.hours + -(-ahead * self.hours // self.grid.slots)
        last = self.measured[: np.searchsorted(self.measured, given)][-1:]
        given = max(int(last.sum()) + 1, (first - RUN_IN) * self.hours)
        paths = self.table[None, :, first - RUN_IN : first + rows].copy()
        if given < (first + rows) * self.hours:
            count = _TO_FINISH if most == 1 else most
            ends = weather_scenarios(self.table, self.whole, self.dates, given, first + rows, count)
            ends = ends.mean(axis=0, keepdims=True) if most == 1 else ends
            paths = np.repeat(paths, len(ends), axis=0)
            paths[:, :, -ends.shape[2] :] = ends
        return paths

    def within_experience(
        self, paths: np.ndarray, known: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms along each origin's `paths`, cut to the range in its `known` rows.

        Also return how far the temperatures go beyond that range, levelling off. The axes of both
        are the hour, the origin, the scenario, the row and the term.
        """
        terms = weather_terms(paths, slice(RUN_IN, None))
        low, high = (limit[:, known - 1, None, None] for limit in self._limits)
        within = np.fmin(np.fmax(terms, low), high)
        beyond = _BEYOND * np.tanh((terms - within) / _BEYOND)
        beyond[..., LEVELS:] = 0
        return within, beyond
