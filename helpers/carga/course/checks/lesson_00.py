"""Checks for lesson 00, the tour of the data."""

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise

_DAY = np.array([3.0, 2, 2, 4, 7, 9, 6, 5])
_WAVE = np.array([5.0, 9, 4, 2, 6, 11, 5, 2, 8, 12, 5, 4])


def _autocorrelation(values: np.ndarray, lag: int) -> float:
    centred = values - values.mean()
    return float(np.sum(centred[lag:] * centred[:-lag]) / np.sum(centred**2))


def _mean_by_hour(load: pd.Series) -> pd.Series:
    return load.groupby(load.index.hour).mean()


EXERCISES = {
    "energy": Exercise(
        solution=lambda day: day.sum() / 2 / 1000,
        hint="Each value lasts half an hour, and 1 GWh is 1,000 MWh.",
        mistakes={
            "Each value lasts half an hour, not an hour.": lambda day: day.sum() / 1000,
            "That is in MWh. Divide by 1,000.": lambda day: day.sum() / 2,
        },
        tolerance=5e-3,
    ),
    "load_factor": Exercise(
        solution=lambda load: load.mean() / load.max(),
        cases=[(_DAY,), (_WAVE,)],
        hint="Divide the mean of the values by the largest of them.",
        mistakes={
            "That is upside down: it cannot exceed 1.": lambda load: load.max() / load.mean(),
            "That is a percentage. Give a fraction.": lambda load: 100 * load.mean() / load.max(),
        },
    ),
    "busiest_hour": Exercise(
        solution=lambda load: _mean_by_hour(load).idxmax(),
        hint="Group by demand.index.hour, take the mean, and ask for idxmax().",
        mistakes={
            "That is the load at that hour. idxmax() gives the hour itself.": lambda load: (
                _mean_by_hour(load).max()
            ),
        },
    ),
    "lag": Exercise(
        solution=lambda: 7 * 24 * 4,
        hint="Multiply the steps in an hour by the hours in a week.",
        mistakes={
            "That is for half-hours. There are four steps in an hour.": lambda: 7 * 48,
            "That is one day.": lambda: 96,
        },
    ),
    "autocorrelation": Exercise(
        solution=_autocorrelation,
        cases=[(_WAVE, 4), (_WAVE, 2), (_DAY, 1)],
        hint="Subtract the mean, sum the two slices' products, and divide by all the squares' sum.",
        mistakes={
            "Subtract the mean first.": lambda values, lag: (
                np.sum(values[lag:] * values[:-lag]) / np.sum(values**2)
            ),
            "Close: that centres and scales each slice apart. r_k uses the whole series.": (
                lambda values, lag: np.corrcoef(values[lag:], values[:-lag])[0, 1]
            ),
        },
    ),
}
