"""The audit's Elman networks on the full load curve, with one input and with the paper's lags."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.errors import DataWarning
from carga.evaluation import percent_errors
from carga.features.steps import local_days, steps_per_day
from carga.forecasters.elman import HIDDEN_SIZES, ElmanForecaster
from carga.forecasters.recursive import PAPER_DAYS
from carga.studies.peaks.plan import LONGER_DAYS, LONGER_ROWS, LONGER_UNITS, WEEKS
from carga.studies.peaks.windows import Window

#: More than a network reads before a forecast, at any step of an hour or less.
_RECENT_DAYS = 21


def curve_errors(window: Window, random_state: int) -> dict[str, tuple[Floats, Floats]]:
    """Return, by reading, the percentage errors of the lagged network and of the one-input one.

    Each has a row for each week. A forecast that diverges is scored as it is.
    """
    curve, per_day = window.load.curve, steps_per_day(window.load.curve)
    week = 7 * per_day
    known = int(local_days(curve.index).searchsorted(window.start))
    ends = known + week * np.arange(WEEKS)
    # A change of the clocks can put the last hour after the end of the series.
    measured = np.append(window.load.measured_curve.to_numpy()[known:], [np.nan] * per_day)
    actual = measured[: WEEKS * week].reshape(WEEKS, week)
    pasts = [curve.iloc[end - _RECENT_DAYS * per_day : end] for end in ends]

    @cache
    def run(model: ElmanForecaster, weeks: int = WEEKS) -> Floats:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return np.array([model.forecast_after(past, week) for past in pasts[:weeks]])

    def first_week_error(model: ElmanForecaster) -> float:
        return float(np.nanmean(percent_errors(actual[:1], run(model, 1))))

    history = curve.iloc[:known]
    lagged, single = (
        {
            size: ElmanForecaster(lags, size, random_state=random_state).fit(history)
            for size in HIDDEN_SIZES
        }
        for lags in (None, 1)
    )
    best = [run(min(nets.values(), key=first_week_error)) for nets in (lagged, single)]
    pairs = {
        "as published": best,
        "25 hidden units": [run(lagged[25]), run(single[25])],
        "one input trained longer": [best[0], run(_trained_longer(history, random_state))],
    }
    errors = {
        name: (percent_errors(actual, ours), percent_errors(actual, theirs))
        for name, (ours, theirs) in pairs.items()
    }
    peaks = window.load.measured_peaks[window.days].to_numpy()
    ours, theirs = (
        percent_errors(peaks.reshape(WEEKS, 7), forecast.reshape(WEEKS, 7, per_day).max(axis=2))
        for forecast in best
    )
    return errors | {"daily peaks scored": (ours, theirs)}


def _trained_longer(history: pd.Series, random_state: int) -> ElmanForecaster:
    per_day = steps_per_day(history)
    epochs = -(-LONGER_ROWS // min(len(history), PAPER_DAYS * per_day))
    return ElmanForecaster(
        1, LONGER_UNITS, epochs, random_state=random_state, window=LONGER_DAYS * per_day
    ).fit(history)
