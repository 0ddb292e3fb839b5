"""The judge of a lab whose forecaster must be honest, and beat repeating the last cycle."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect, expect_honest
from carga.evaluation import pooled_gain

#: The best honest forecasters tried remove under a third of the baseline's error.
_TOO_GOOD = 0.7


def race_against_repeating(
    function: Callable[..., Any],
    load: pd.Series,
    origins: pd.DatetimeIndex,
    horizon: int,
    bar: float,
    advice: str,
) -> str:
    """Demand that `function(load, origin)` remove the share `bar` of the seasonal naive's MAD.

    The season is one `horizon` long. `advice` is given to a forecast that falls short.
    """

    def run(given: pd.Series, origin: pd.Timestamp) -> Floats:
        return as_numbers(function(given, origin), horizon)

    expect_honest(function, run, load, origins[[len(origins) // 2, 0]])
    ahead = load.index.get_indexer(origins)[:, None] + np.arange(1, horizon + 1)
    actual, repeated = load.to_numpy()[ahead], load.to_numpy()[ahead - horizon]
    forecasts = np.array([run(load, origin) for origin in origins])
    ours, theirs = (np.abs(actual - tried).mean(axis=1) for tried in (forecasts, repeated))
    expect(
        ours.mean() > (1 - _TOO_GOOD) * theirs.mean(),
        "That is too good to be a forecast. Read the load only from your function's argument.",
    )
    gain = pooled_gain(np.maximum(ours, 1e-9), theirs)
    found = (
        f"Over {len(origins)} origins your MAD is {ours.mean():.0f} and the baseline's "
        f"{theirs.mean():.0f}: a gain of {gain.effect:z.1%} (95% interval {gain.low:z.0%} to "
        f"{gain.high:z.0%})."
    )
    expect(gain.effect >= bar, f"{found} The bar is {bar:.0%}. {advice}")
    return f"No leak was found. {found}"
