"""What each reading of the plan trains, and how its errors become each claim's scores."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carga.studies.feeders.cases import Case
from carga.studies.feeders.experiment import STRICT, Setup, measure_runs, run_setups
from carga.studies.feeders.plan import (
    GOOD_ERROR,
    PLAN,
    READINGS,
    SMALL_NET_ERROR,
    WITHOUT_STENTAWAY,
)

Results = dict[Setup, pd.DataFrame]
Pairs = list[tuple[pd.Series, pd.Series]]

#: The readings that change the training. The others score the main reading's networks anew.
CHANGES: dict[str, dict[str, Any]] = {
    "error during the epoch": {"rule": "during"},
    "days shuffled": {"shuffled": "days"},
    "rows shuffled": {"shuffled": "rows"},
    "no feedback": {"fed_back": 0},
    "Table 1's feedback": {"fed_back": 2},
    "starts from 0 to 1": {"start_centre": 0.5},
    "whole series": {"whole": True},
    "outages repaired": {"repaired": True},
    "10-15 network": {"inputs": 10, "hidden": 15},
}
#: A plain run has time to train for these changes alone. The first costs nothing.
_LIVE_CHANGES = ("error during the epoch", "rows shuffled")
LIVE = tuple(name for name in READINGS if name not in CHANGES or name in _LIVE_CHANGES)
STORED = tuple(name for name in READINGS if name not in LIVE)
_THESIS_ERROR = {"absolute error": "one_step mape", "running free": "free signed"}
_OUR_ERROR = {"scored by MAPE": "mape", "first day only": "first_day"}


def setups_of(claim: str, reading: str) -> list[Setup]:
    """Return the networks that a claim compares under a reading, the one that it favours first."""
    main = STRICT if PLAN.claim(claim).whose == "ours" else Setup()
    setup = main._replace(**CHANGES.get(reading, {}))
    if claim == "momentum_faster":
        return [setup._replace(inputs=5, hidden=15, momentum=share) for share in (0.8, 0.0)]
    if claim.startswith("small_net"):
        sizes = [(3, 5), (5, 10), (10, 15)][: 2 if reading == "against 5-10 alone" else 3]
        return [setup._replace(inputs=inputs, hidden=hidden) for inputs, hidden in sizes]
    return [setup]


def run_plan(cases: Sequence[Case], readings: Sequence[str] = (*LIVE, *STORED)) -> Results:
    """Train every network that `readings` need, once, and return its measures for each case."""
    setups = [
        setup
        for claim in PLAN.claims
        for reading in claim.readings
        if reading in readings
        for setup in setups_of(claim.name, reading)
    ]
    return {setup: measure_runs(runs) for setup, runs in run_setups(cases, setups).items()}


def _against_larger(column: str, small: pd.DataFrame, *larger: pd.DataFrame) -> Pairs:
    return [(small.loc[rival.index, column], rival[column]) for rival in larger]


def _small_net_fastest(reading: str, *sizes: pd.DataFrame) -> Pairs:
    return _against_larger("updates" if reading == "weight updates" else "epochs", *sizes)


def _small_net_best(reading: str, *sizes: pd.DataFrame) -> Pairs:
    return _against_larger(_THESIS_ERROR.get(reading, "one_step signed"), *sizes)


def _momentum_faster(reading: str, moving: pd.DataFrame, plain: pd.DataFrame) -> Pairs:
    if reading != "epochs to equal error":
        return [(moving["epochs"], plain["epochs"])]
    reached = [
        [1 + np.argmax(curve <= max(pair[0][-1], pair[1][-1])) for curve in pair]
        for pair in zip(moving["curve"], plain["curve"], strict=True)
    ]
    epochs = pd.DataFrame(reached, moving.index)
    return [(epochs[0], epochs[1])]


def _forecasts_well(reading: str, errors: pd.DataFrame) -> Pairs:
    bar = SMALL_NET_ERROR if reading == "bar at 0.964%" else GOOD_ERROR
    within = errors[_THESIS_ERROR.get(reading, "one_step signed")] <= bar
    return [(100.0 * within, pd.Series(50.0, errors.index))]


def _against_naive(forecast: str, naive: str) -> Callable[..., Pairs]:
    def pairs(reading: str, errors: pd.DataFrame) -> Pairs:
        measure = _OUR_ERROR.get(reading, "mad")
        rival = "last_step" if reading == "last step added" else naive
        return [(errors[f"{forecast} {measure}"], errors[f"{rival} {measure}"])]

    return pairs


_PAIRS: dict[str, Callable[..., Pairs]] = {
    "small_net_fastest": _small_net_fastest,
    "small_net_best": _small_net_best,
    "momentum_faster": _momentum_faster,
    "forecasts_well": _forecasts_well,
    "beats_last_value": _against_naive("one_step", "last_value"),
    "beats_last_day": _against_naive("free", "last_day"),
}


def plan_scores(cases: Sequence[Case], results: Results) -> pd.DataFrame:
    """Return a value and its reference for each claim, case and reading that `results` allow."""
    labels = pd.DataFrame([{"series": case.meter.name, "window": case.window} for case in cases])
    parts = [
        labels.loc[value.index].assign(
            claim=claim.name, reading=reading, value=value, reference=reference
        )
        for claim in PLAN.claims
        for reading in claim.readings
        if reading != WITHOUT_STENTAWAY and set(setups_of(claim.name, reading)) <= results.keys()
        for value, reference in _PAIRS[claim.name](
            reading, *(results[setup] for setup in setups_of(claim.name, reading))
        )
    ]
    return pd.concat(parts, ignore_index=True)
