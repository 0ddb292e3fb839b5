"""Lesson 07's lab: mix eight models' forecasts of Brazil's consumption, year after year."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect, expect_no_leak
from carga.data import samples
from carga.evaluation import relative_gain
from carga.forecasters.classical import compete
from carga.forecasters.combiner import YEAR
from carga.studies.combiner.models import paper_models, readable
from carga.studies.combiner.plan import CLASS, NATIONAL_YEARS, OTHER_CLASSES

_QUICK_MODELS = ("SNAIVE", "TSLMS", "TSLMT", "TSLMTS", "AES", "AED", "AET", "DC")
#: Each has at least three years of errors before it.
_TEST_YEARS = NATIONAL_YEARS[3:]
_BAR = 0.15


@cache
def _forecasts(series: str) -> pd.DataFrame:
    y, every = samples.consumption()[series], paper_models()
    models = readable({name: every[name] for name in _QUICK_MODELS})
    histories = (y[str(year - 3) : str(year - 1)] for year in NATIONAL_YEARS)
    return pd.concat(compete(history, YEAR, models).forecasts for history in histories)


def yearly_forecasts(series: str = CLASS) -> pd.DataFrame:
    """Return eight models' forecasts of 2006 to 2025, each year's from the three years before.

    `series` is a column of `samples.consumption()`.
    """
    return _forecasts(series).copy()


def judge(function: Callable[..., Any]) -> str:
    """Demand a mix that is honest, follows the earlier errors, and beats its average model."""

    def run(load: pd.Series, origin: pd.Timestamp) -> Floats:
        # Later forecasts are left out, because they were made from later load.
        forecasts = _forecasts(str(load.name))[: origin + pd.DateOffset(years=1)]
        return as_numbers(function(load, forecasts, origin), YEAR, "Your mix")

    consumption = samples.consumption()
    origins = [pd.Timestamp(year - 1, 12, 1) for year in _TEST_YEARS]
    expect_no_leak(function, run, consumption[CLASS], origins[::8])
    _expect_learning(run, consumption[CLASS], origins[-1])

    rows = []
    for series, origin in product((CLASS, *OTHER_CLASSES), origins):
        load, year = consumption[series], str(origin.year + 1)
        errors = _forecasts(series).loc[year].rsub(load.loc[year], axis="index")
        ours = np.abs(load.loc[year] - run(load, origin)).mean()
        rows.append(
            (origin.year, ours, errors.abs().mean().mean(), errors.mean(axis=1).abs().mean())
        )
    years, mix, average_model, plain_mean = np.transpose(rows)
    expect(mix.all(), "A mix equals the actual values exactly, so it leaks. Use only `load`.")
    gain, beyond = (relative_gain(mix, rival, years) for rival in (average_model, plain_mean))
    report = (
        f"Over {len(origins)} years of three series you gain {gain.effect:.0%} on the average "
        f"model (95% interval {gain.low:.0%} to {gain.high:.0%}), and {beyond.effect:.0%} on the "
        f"plain mean ({beyond.low:.0%} to {beyond.high:.0%})."
    )
    advice = "Do your weights add up to 1? Weights far from equal need many errors behind them."
    expect(gain.effect >= _BAR, f"{report} The bar is {_BAR:.0%} on the average model. {advice}")
    return report


def _expect_learning(
    run: Callable[[pd.Series, pd.Timestamp], Floats], load: pd.Series, origin: pd.Timestamp
) -> None:
    """Rewrite the past so that the worst model was nearly right. It must then gain weight."""
    worst = _forecasts(CLASS)["monthly means"]
    rewritten, past = load.astype(float), worst[:origin]
    rewritten[past.index] = past * np.random.default_rng(0).normal(1, 0.002, len(past))
    ahead = worst.loc[str(origin.year + 1)].to_numpy()
    before, after = (np.abs(run(given, origin) - ahead).mean() for given in (load, rewritten))
    expect(
        after < 0.99 * before,
        "Your mix does not follow the earlier errors: we rewrote the past so that one model had "
        "been nearly perfect, and the mix came no closer to it. A smaller error earns more weight.",
    )
