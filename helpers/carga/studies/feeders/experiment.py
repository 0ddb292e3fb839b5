"""Train the thesis's network on the audit's cases, under each reading, and measure its errors."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from carga._common import Floats
from carga.evaluation import mad, percent_errors
from carga.networks.time_delay import TimeDelayNetwork
from carga.networks.together import Rule, Training, fit_together
from carga.studies.feeders.cases import HOURS, Case
from carga.studies.feeders.data import TEST_DAYS

STEPS = TEST_DAYS * HOURS
#: The thesis scales 3,600 samples, of which 25 days follow the training.
_SCALED_DAYS = 25


class Setup(NamedTuple):
    """One way to train the network. The defaults are the lesson's `as_published`."""

    inputs: int = 3
    hidden: int = 5
    fed_back: int = 2
    strict: bool = False
    momentum: float = 0.8
    rule: Rule = "after"
    shuffled: Literal["", "days", "rows"] = ""
    start_centre: float = 0.0
    whole: bool = False
    repaired: bool = False


STRICT = Setup(fed_back=0, strict=True)


class Run(NamedTuple):
    """A trained network, and forecasts of its case's test days beside the naive ones."""

    network: TimeDelayNetwork
    actual: Floats
    one_step: Floats
    free: Floats
    last_value: Floats
    last_day: Floats
    last_step: Floats
    level: float


def _load(case: Case, setup: Setup, days_after: int) -> Floats:
    table = case.meter.repaired if setup.repaired else case.meter.load
    return table[case.days(days_after, setup.whole)].ravel()


def _lags(load: Floats, count: int) -> Floats:
    return sliding_window_view(load[:-1], count)[:, ::-1]


def _training(case: Case, setup: Setup, rules: tuple[Rule, ...]) -> Training:
    train, seen = _load(case, setup, 0), _load(case, setup, _SCALED_DAYS)
    rows, targets = _lags(train, setup.inputs), train[setup.inputs :]
    if setup.shuffled:
        size = HOURS if setup.shuffled == "days" else 1
        ranks = np.random.default_rng(case.seed).permutation(len(train) // size).repeat(size)
        order = np.argsort(ranks[setup.inputs :], kind="stable")
        rows, targets = rows[order], targets[order]
    network = TimeDelayNetwork(
        setup.hidden,
        setup.fed_back,
        bounds=None if setup.strict else (seen.min(), seen.max()),
        momentum=setup.momentum,
        random_state=case.seed,
        start_centre=setup.start_centre,
    )
    return Training(network, rows, targets, rules)


def _forecast(case: Case, setup: Setup, network: TimeDelayNetwork) -> Run:
    load = _load(case, setup, TEST_DAYS)
    train, rows = load[:-STEPS], _lags(load, setup.inputs)
    outputs = network.predict(rows if setup.fed_back else rows[-STEPS:])
    scored = case.meter.good if setup.repaired else case.meter.measured
    return Run(
        network,
        actual=scored[case.days(TEST_DAYS, setup.whole)][-TEST_DAYS:].ravel(),
        one_step=outputs[-STEPS:],
        free=network.free_run(train, STEPS, outputs[:-STEPS]),
        last_value=load[-STEPS - 1 : -1],
        last_day=np.tile(train[-HOURS:], TEST_DAYS),
        last_step=load[-STEPS - 1 : -1] + np.diff(load)[-STEPS - HOURS : -HOURS],
        level=float(np.abs(train).mean()),
    )


def run_setups(cases: Sequence[Case], setups: Iterable[Setup]) -> dict[Setup, dict[int, Run]]:
    """Return each setup's runs, by the case's place. Larger networks take only sampled cases.

    Setups that differ only in their stopping rule share one training.
    """
    rules: dict[Setup, dict[Rule, None]] = {}
    for setup in setups:
        rules.setdefault(setup._replace(rule="after"), {})[setup.rule] = None
    # Those without momentum are the longest, so they go first and leave no lanes idle at the end.
    pairs = [
        (setup, place)
        for setup in sorted(rules, key=lambda setup: setup.momentum)
        for place, case in enumerate(cases)
        if case.sampled or setup.hidden == Setup().hidden
    ]
    trainings = [_training(cases[place], setup, tuple(rules[setup])) for setup, place in pairs]
    runs: dict[Setup, dict[int, Run]] = {}
    for (setup, place), fitted in zip(pairs, fit_together(trainings), strict=True):
        for rule, network in fitted.items():
            run = _forecast(cases[place], setup, network)
            runs.setdefault(setup._replace(rule=rule), {})[place] = run
    return runs


def measure_runs(runs: dict[int, Run]) -> pd.DataFrame:
    """Return each run's epochs, and each of its forecasts' errors in percent.

    `signed` is the size of the mean relative error. `mad` is a share of the mean training load,
    so that large series do not outweigh small ones, and `first_day` is the same for 24 steps.
    """
    return pd.DataFrame([_measure(run) for run in runs.values()], index=list(runs))


def _measure(run: Run) -> dict[str, Any]:
    network, actual = run.network, run.actual
    weights = network.hidden_weights_.size + network.output_weights_.size
    found: dict[str, Any] = {"epochs": network.n_iter_, "updates": network.n_iter_ * weights}
    found |= {"stopped": network.converged_, "curve": network.loss_curve_}
    first_day = np.flatnonzero(~np.isnan(actual))[:HOURS]
    for name in ("one_step", "free", "last_value", "last_day", "last_step"):
        forecast = getattr(run, name)
        sizes = percent_errors(actual, forecast)
        kept = ~np.isnan(sizes)
        found[f"{name} signed"] = abs(np.copysign(sizes, actual - forecast)[kept].mean())
        found[f"{name} mape"] = sizes[kept].mean()
        found[f"{name} mad"] = 100 * mad(actual, forecast) / run.level
        found[f"{name} first_day"] = 100 * mad(actual[first_day], forecast[first_day]) / run.level
    return found
