"""Score each claim of the plan, under each of its readings, on a list of windows."""

from collections.abc import Container, Iterator, Sequence

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.auditing.findings import SCORE_COLUMNS
from carga.evaluation import percent_errors
from carga.studies.peaks.full_curve import curve_errors
from carga.studies.peaks.plan import CHANGES, FIRST_WEEKS, MISSES, PLAN, SMOOTHED, WEEKS
from carga.studies.peaks.recipes import Recipe, Trials
from carga.studies.peaks.scores import TOLERANCE
from carga.studies.peaks.windows import Window

_PUBLISHED = Recipe(filtering="whole", choose_on="test")
#: Each claim's method, and the one it should beat, under the main reading. None is last week.
CONTESTS: dict[str, tuple[Recipe, Recipe | None]] = {
    "bands_beat_plain": (_PUBLISHED, _PUBLISHED._replace(bands=False)),
    "more_lags": (_PUBLISHED._replace(bands=False), _PUBLISHED._replace(bands=False, lags=7)),
    "filter_leak": (Recipe(filtering="whole"), Recipe()),
    "bands_real_time": (Recipe(), Recipe(bands=False)),
    "beats_last_week": (Recipe(), None),
}
#: These take half of the SVRs' time, so a plain run reads their stored results.
SLOW_READINGS = {"full search for C", "narrow kernel", "wide kernel"}
QUICK_READINGS = set(PLAN.readings) - SLOW_READINGS
MAIN_READINGS = {claim.readings[0] for claim in PLAN.claims}
_IS_REGION = {"regions only": True, "local loads only": False}


def svr_scores(
    windows: Sequence[Window], readings: Container[str] = tuple(PLAN.readings)
) -> pd.DataFrame:
    """Return both sides' error, by window and reading, for the claims on daily peaks."""
    rows = []
    for window in windows:
        trials = Trials(window)
        for claim, sides in CONTESTS.items():
            for reading in _readings(claim, window, windows):
                if reading in readings:
                    errors = [_errors(trials, recipe, reading) for recipe in sides]
                    rows.append(_row(claim, reading, window, errors))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def network_scores(windows: Sequence[Window], random_state: int) -> pd.DataFrame:
    """Return the same for the claim on the full load curve. Each window has its own seed."""
    rows = []
    for number, window in enumerate(windows):
        errors = curve_errors(window, random_state + number)
        for reading in _readings("lagged_inputs", window, windows):
            pair = errors.get(reading, errors["as published"])
            rows.append(_row("lagged_inputs", reading, window, pair))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def plain_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the mean MAPE of each method on daily peaks, for each kind of load."""
    methods = {
        "Repeat last week": ("beats_last_week", "reference"),
        "SVR 7, as published": ("more_lags", "reference"),
        "SVR 84, as published": ("more_lags", "value"),
        "Sub-bands, as published": ("bands_beat_plain", "value"),
        "SVR 84, strict": ("bands_real_time", "reference"),
        "Sub-bands, strict": ("bands_real_time", "value"),
    }
    means = scores.groupby(["claim", "reading"])[["value", "reference"]].mean()
    columns = {
        reading: {
            name: means.loc[(claim, reading), side] for name, (claim, side) in methods.items()
        }
        for reading in _IS_REGION
    }
    return pd.DataFrame(columns).rename_axis(columns="MAPE (%)")


def _readings(claim: str, window: Window, windows: Sequence[Window]) -> Iterator[str]:
    """Yield the readings that `window` enters. Loads of one kind have no readings by kind."""
    mixed = len({other.load.is_region for other in windows}) > 1
    for reading in PLAN.claim(claim).readings:
        if reading not in _IS_REGION or (mixed and _IS_REGION[reading] == window.load.is_region):
            yield reading


def _errors(trials: Trials, recipe: Recipe | None, reading: str) -> Floats:
    if recipe:
        forecast = trials.forecast(recipe._replace(**CHANGES.get(reading, {})))
    else:
        forecast = trials.last_week(4 if reading == SMOOTHED else 1)
    return percent_errors(trials.actual, forecast).reshape(WEEKS, 7)


def _row(claim: str, reading: str, window: Window, errors: Sequence[Floats]) -> list[object]:
    scored = np.arange(WEEKS) < FIRST_WEEKS.get(reading, WEEKS)
    if reading == "no holiday weeks":
        scored &= ~window.holiday_weeks
    if reading == MISSES:
        scores = [(side[scored] > TOLERANCE).sum() + 0.5 for side in errors]
    else:
        scores = [np.nanmean(side[scored]) for side in errors]
    return [claim, reading, window.load.name, window.start, *scores]
