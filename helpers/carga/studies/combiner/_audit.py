"""The audit's scores: every claim under every interpretation, in each series and test year."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carga.course.auditing._findings import SCORE_COLUMNS
from carga.evaluation import mad, rmse
from carga.forecasters.classical import BATS, TBATS, FourierARIMA, HoltWinters
from carga.studies.combiner._experiment import MODELS, Outcome, Setting, Window, r_models
from carga.studies.combiner._plan import PANDEMIC_YEARS, PLAN

_UNPENALISED = {
    "AET": HoltWinters(shrinkage=0),
    "BATS": BATS(shrinkage=0),
    "TBATS": TBATS(shrinkage=0),
}
#: What an interpretation changes in its claim's main setting. The others change only the scoring.
_CHANGES: dict[str, dict[str, Any]] = {
    "one weight a model": {"weights": "yearly"},
    "no negative weights": {"weights": "convex"},
    "the paper's three models": {"chosen_on": "names"},
    "one rival for all years": {"chosen_on": "names"},
    "the abstract's model": {"chosen_on": "names", "weights": "yearly"},
    "2 Fourier pairs": {"models": MODELS | {"SARIMA_FOURIER": FourierARIMA(2)}},
    "6 Fourier pairs": {"models": MODELS | {"SARIMA_FOURIER": FourierARIMA(6)}},
    "Fourier pairs by AICc": {"models": MODELS | {"SARIMA_FOURIER": FourierARIMA()}},
    "multiplicative season": {"models": MODELS | {"AET": HoltWinters("multiplicative")}},
    "without BATS and TBATS": {"models": {n: m for n, m in MODELS.items() if "BATS" not in n}},
    "plain likelihood": {"models": MODELS | _UNPENALISED},
    "R's forecasts": {"models": r_models()},
    "no exchange of weights": {"exchange": False},
    "five years of history": {"years": 5},
    "chosen on the test year": {"chosen_on": "test"},
}
#: By kind of data, the interpretations that do not apply to it.
_LEFT_OUT = {
    "original": {"without 2020 and 2021"},
    "stand-in": {"R's forecasts", "no exchange of weights"},
    "closer": {"R's forecasts", "no exchange of weights", "plain likelihood"},
}
_ALL_CLASSES = "all three classes"
#: The interpretations whose best member is one model for all of a series' years.
_FIXED_BASELINE = ("one rival for all years", "the abstract's model")
#: The baseline with which each claim compares the combination.
_BASELINES = {
    "beats_best_member": "best",
    "beats_last_year": "last year",
    "strict_beats_last_year": "last year",
    "strict_beats_best_member": "validation's best",
    "weights_beat_mean": "plain mean",
}


def setting_of(main: str, reading: str) -> Setting:
    """Return the setting of an interpretation, for a claim whose main one is `main`."""
    setting = Setting("validation" if main == "strict" else "test")
    return setting._replace(**_CHANGES.get(reading, {}))


def windows_of(table: pd.DataFrame, years: Sequence[int]) -> list[list[Window]]:
    """Return the test years of each column."""
    return [[Window(table[name], year) for year in years] for name in table]


def score_claims(
    data: str, series: Iterable[Sequence[Window]], other_classes: Sequence[Sequence[Window]] = ()
) -> pd.DataFrame:
    """Return the scores for `Audit.add`, from the windows of each series of one kind of data."""
    wanted = set(PLAN.readings) - _LEFT_OUT[data] - (set() if other_classes else {_ALL_CLASSES})
    rows = [row for windows in series for row in _rows(windows, wanted)]
    rows += [row for windows in other_classes for row in _rows(windows, {_ALL_CLASSES})]
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def _rows(windows: Sequence[Window], wanted: Collection[str]) -> Iterator[list[object]]:
    runs = _Runs(windows)
    for claim in PLAN.claims:
        for reading in filter(wanted.__contains__, claim.readings):
            pairs = runs.compare(claim.name, claim.readings[0], reading)
            for window, (value, reference) in pairs.items():
                if reading != "without 2020 and 2021" or window.year not in PANDEMIC_YEARS:
                    start = pd.Timestamp(window.year, 1, 1)
                    yield [claim.name, reading, window.series, start, value, reference]


class _Runs:
    """One series' outcomes, each computed once for all the claims that use it."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self.windows = windows
        self._outcomes: dict[tuple[Window, str, str, int], Outcome] = {}

    def compare(self, claim: str, main: str, reading: str) -> dict[Window, tuple[float, float]]:
        """Return each window's value and reference."""
        years = 5 if claim == "suits_short_history" else setting_of(main, reading).years
        windows = [window for window in self.windows if window.years_known >= years]
        if not windows:
            return {}
        if claim == "suits_short_history":
            short, long = (self._errors(windows, main, reading, n) for n in (3, 5))
            values, references = (each["combination"] / each["best"] for each in (short, long))
        else:
            errors = self._errors(windows, main, reading, years)
            values, references = errors["combination"], errors[_BASELINES[claim]]
        return dict(zip(windows, zip(values, references, strict=True), strict=True))

    def _errors(
        self, windows: Sequence[Window], main: str, reading: str, years: int
    ) -> dict[str, np.ndarray]:
        """Return the error of the combination and of each baseline, in every window."""
        measure = mad if reading == "scored by MAD" else rmse
        setting = setting_of(main, reading)._replace(years=years)
        rows, by_name = [], []
        for window in windows:
            key = window, main, reading if reading in _CHANGES else main, years
            if key not in self._outcomes:
                self._outcomes[key] = window.run(setting)
            combined, members = self._outcomes[key]
            alone = {name: measure(window.actual, forecast) for name, forecast in members.items()}
            mean, member_errors = np.mean(list(members.values()), axis=0), list(alone.values())
            others = [measure(window.actual, f) for f in (combined, window.last_year, mean)]
            rows.append([*others, member_errors[0], min(member_errors)])
            by_name.append(alone)
        names = ["combination", "last year", "plain mean", "validation's best", "best"]
        errors = dict(zip(names, np.transpose(rows), strict=True))
        if reading in _FIXED_BASELINE:
            table = pd.DataFrame(by_name)
            errors["best"] = table[np.log(table).mean().idxmin()].to_numpy()
        return errors
