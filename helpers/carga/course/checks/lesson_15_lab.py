"""The judge of lesson 15's lab: tomorrow's load of a feeder with ten days of history."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.hourly_tables import DAY, HOUR
from carga.course.labs import as_numbers, expect, expect_honest
from carga.data import samples
from carga.evaluation import pooled_gain

_ZONES = [f"zone_{number}" for number in (1, 2, 5, 8, 11, 13, 14, 17, 18, 20)]
_ORIGINS = pd.date_range("2007-05-01 23:00", periods=50, freq="8D")
_OWN_DAYS, _OTHERS_DAYS, _BAR = 10, 119, 0.12


@cache
def _zones() -> pd.DataFrame:
    return samples.zone_history().loc["2007":, _ZONES]


def _newcomer(origin: pd.Timestamp) -> str:
    return _ZONES[_ORIGINS.get_loc(origin) % len(_ZONES)]


def judge(function: Callable[..., Any]) -> str:
    """Demand honest forecasts of a different new feeder from each origin, well under naive's."""
    load = _zones()

    def run(given: pd.DataFrame, origin: pd.Timestamp) -> Floats:
        table = given.loc[origin + HOUR - _OTHERS_DAYS * DAY : origin + DAY].copy()
        new = table.pop(_newcomer(origin))
        table["new"] = new.where(new.index > origin - _OWN_DAYS * DAY)
        return as_numbers(function(table, origin), 24)

    expect_honest(function, run, load, _ORIGINS[:1])
    ours, naive = [], []
    for origin in _ORIGINS:
        today, tomorrow = np.split(
            load.loc[origin - 23 * HOUR : origin + DAY, _newcomer(origin)].to_numpy(), 2
        )
        ours.append(100 * np.abs(tomorrow - run(load, origin)).mean() / tomorrow.mean())
        naive.append(100 * np.abs(tomorrow - today).mean() / tomorrow.mean())
    expect(min(ours) > 1e-6, "A forecast is perfect, so it leaks. Use only `load`, to the origin.")
    gain = pooled_gain(ours, naive)
    report = (
        f"Over {len(ours)} days your MAD is {np.mean(ours):.1f}% of the load, against "
        f"{np.mean(naive):.1f}% for repeating the last day: a gain of {gain.effect:.0%} "
        f"(95% interval {gain.low:.0%} to {gain.high:.0%})."
    )
    expect(
        gain.effect >= _BAR,
        f"{report} The bar is {_BAR:.0%}. Learn from the other feeders, each on its own scale.",
    )
    return report
