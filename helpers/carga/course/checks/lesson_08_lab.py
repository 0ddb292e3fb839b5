"""Lesson 08's lab: a mended forecast of Victoria's peak must leak nothing, and still be useful."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.forecast_labs import expect_gain
from carga.course.labs import as_numbers, expect, expect_honest
from carga.data import samples
from carga.evaluation import find_leaks, rolling_origins
from carga.features.peaks import daily_peaks
from carga.forecasters.naive import Naive

_ADVICE = (
    "It no longer leaks. Did you drop an input that you could have mended, such as the weekday? "
    "And does each input mean the same in training as on the forecast day? "
    "A model that learns from the day's own values will trust a stand-in too much."
)


@cache
def _days() -> pd.DataFrame:
    return samples.victoria()[["demand", "temperature"]].apply(daily_peaks)


def judge(function: Callable[..., Any]) -> str:
    """Demand a forecast of tomorrow's peak that passes the detector and beats today's peak."""
    days = _days()
    origins = rolling_origins(days["demand"], horizon=1, count=120, spacing=3)

    def run(given: pd.DataFrame, origin: pd.Timestamp) -> Floats:
        return as_numbers(np.ravel(function(given, origin)), 1)

    def reads_ahead(name: str) -> bool:
        def with_column(column: pd.Series, origin: pd.Timestamp) -> Floats:
            return run(days.assign(**{name: column}), origin)

        return bool(find_leaks(with_column, days[name], origins[:1])["leaks"].any())

    leaking = " or the ".join(filter(reads_ahead, days))
    expect(
        not leaking,
        f"Your function leaks: its answer moves when the {leaking} after the origin is changed. "
        "Ask of each line which dates it reads.",
    )
    expect_honest(function, run, days, origins[[0, 60]])
    forecasts = np.array([run(days, origin) for origin in origins])
    return expect_gain(forecasts, days["demand"], origins, Naive(), "today's peak", 0.1, _ADVICE)
