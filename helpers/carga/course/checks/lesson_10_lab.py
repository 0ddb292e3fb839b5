"""Lesson 10's lab: fill a meter's gaps from the past alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect, expect_honest
from carga.data import samples
from carga.evaluation import pooled_gain

_BAR, _DAY = 0.15, 24
_CURE = (
    "Here the origin is the end of a gap. Interpolation reads later hours, and so does a mean "
    "over the whole series. Use `shift`, `rolling` and `ffill`"
)


def gaps_in(load: pd.Series) -> list[slice]:
    """Return a gap of 2 to 12 hours in every fifth day, from the fifth week on."""
    random = np.random.default_rng(0)
    days = np.arange(28 * _DAY, len(load) - 2 * _DAY, 5 * _DAY)
    starts, lengths = days + random.integers(0, _DAY, len(days)), random.integers(2, 13, len(days))
    return [slice(start, start + length) for start, length in zip(starts, lengths, strict=True)]


def judge_repair(repair: Callable[..., Any]) -> str:
    """Hide some hours of a year's load, and score what `repair` puts there."""
    truth = samples.zones().loc["2007", "zone_5"].astype(float)
    gaps, holed = gaps_in(truth), truth.copy()
    for gap in gaps:
        holed.iloc[gap] = np.nan

    def filled(load: pd.Series) -> Floats:
        return as_numbers(repair(load), len(load), "Your repaired load")

    def up_to(load: pd.Series, origin: pd.Timestamp) -> Floats:
        return filled(load)[load.index <= origin]

    made, measured = filled(holed), holed.notna().to_numpy()
    expect(np.allclose(made[measured], holed[measured]), "Leave the measured values as they are.")
    ends = truth.index[[gaps[0].stop - 1, gaps[30].stop - 1]]
    expect_honest(repair, up_to, holed, ends, _CURE)
    ours, theirs = (
        np.array([np.abs(truth.to_numpy() - guess)[gap].sum() for gap in gaps])
        for guess in (made, truth.shift(_DAY).to_numpy())
    )
    expect(ours.all(), "A filling equals the hidden values exactly, so it leaks. Use only `load`.")
    gain, hours = pooled_gain(ours, theirs), (~measured).sum()
    report = (
        f"In {len(gaps)} gaps your MAD is {ours.sum() / hours:,.0f} kW, against "
        f"{theirs.sum() / hours:,.0f} for copying yesterday: a gain of {gain.effect:.1%} "
        f"(95% interval {gain.low:.0%} to {gain.high:.0%})."
    )
    advice = "Use both the usual shape of the day and the last reading before the gap."
    expect(gain.effect >= _BAR, f"{report} The bar is {_BAR:.0%}. {advice}")
    return report
