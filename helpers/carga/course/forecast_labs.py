"""The judge that many labs share: forecast from several origins, honestly, and beat a baseline."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect, expect_honest
from carga.evaluation import backtest, pooled_gain


def honest_forecasts(
    function: Callable[..., Any],
    load: pd.Series,
    origins: pd.DatetimeIndex,
    shape: int | tuple[int, ...],
) -> Floats:
    """Return `function(load, origin)` for each origin, once it has passed the leak detector.

    The function gets the whole of `load`, so cutting it at the origin is the student's job.
    """

    def run(given: pd.Series, origin: pd.Timestamp) -> Floats:
        return as_numbers(function(given, origin), shape)

    expect_honest(function, run, load, origins[[0, len(origins) // 2]])
    return np.array([run(load, origin) for origin in origins])


def actual_after(load: pd.Series, origins: pd.DatetimeIndex, horizon: int) -> Floats:
    """Return the `horizon` values that follow each origin, one row an origin."""
    return load.to_numpy()[load.index.get_indexer(origins)[:, None] + np.arange(1, horizon + 1)]


def expect_gain(
    forecasts: Floats,
    load: pd.Series,
    origins: pd.DatetimeIndex,
    baseline: Any,
    name: str,
    bar: float,
    advice: str = "",
) -> str:
    """Demand a MAD lower than the baseline's by the share `bar`, and report the gain.

    Parameters
    ----------
    forecasts
        One row an origin, as `honest_forecasts` returns them.
    baseline, name
        The forecaster to beat, and what the lesson calls it.
    advice
        What to try next, said to a student who misses the bar.
    """
    horizon = forecasts.shape[1]
    actual = actual_after(load, origins, horizon)
    reference = backtest(baseline, load, origins, horizon)["forecast"].to_numpy()
    ours = np.abs(actual - forecasts).mean(axis=1)
    theirs = np.abs(actual - reference.reshape(actual.shape)).mean(axis=1)
    expect(ours.all(), "A forecast equals the actual values exactly, so it leaks. Use only `load`.")
    gain = pooled_gain(ours, theirs)
    report = (
        f"From {len(origins)} origins your MAD is {ours.mean():,.0f}, against {theirs.mean():,.0f} "
        f"for {name}: a gain of {gain.effect:.1%} (95% interval {gain.low:.0%} to {gain.high:.0%})."
    )
    expect(gain.effect >= bar, f"{report} The bar is {bar:.0%}. {advice}".strip())
    return report
