"""The lab of lesson 01: the student's backtest, watched from inside the method that it calls."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect
from carga.data import samples
from carga.evaluation import backtest, rolling_origins
from carga.forecasters.naive import SeasonalNaive


def judge_backtest(my_backtest: Callable[..., Any]) -> str:
    """Demand the package's errors, from honest histories, with and without overlap."""
    homes = samples.consumption()["residential"]
    days = samples.victoria()["demand"].tz_localize(None).resample("D").mean()
    yearly = _errors(my_backtest, homes, period=12, horizon=12, count=15, spacing=12)
    daily = _errors(my_backtest, days, period=7, horizon=10, count=40, spacing=3)
    _errors(my_backtest, days, period=7, horizon=1, count=6, spacing=30)
    return (
        f"By your backtest, seasonal naive has a MAD of {np.abs(yearly).mean():.0f} GWh on "
        f"Brazil's homes, and of {np.abs(daily).mean():.0f} MW on Victoria's days."
    )


def _errors(
    my_backtest: Callable[..., Any],
    y: pd.Series,
    period: int,
    horizon: int,
    count: int,
    spacing: int,
) -> Floats:
    lengths = set()

    def method(history: pd.Series, steps: int) -> Floats:
        seen = np.asarray(history, dtype=float)
        expect(
            len(seen) >= period and np.array_equal(seen, y.to_numpy()[: len(seen)]),
            "Give the method all of y from its start up to the origin, unchanged.",
        )
        expect(len(seen) < len(y), "Your backtest leaks: the method was given the whole series.")
        lengths.add(len(seen))
        return np.resize(seen[-period:], steps)

    answer = my_backtest(y, method, horizon, count, spacing)
    origins = rolling_origins(y, horizon, count, spacing)
    wanted = set(y.index.get_indexer(origins) + 1)
    expect(lengths, "Your backtest never called the method that it was given.")
    late = max(lengths) - max(wanted)
    expect(late <= 0, f"Your backtest leaks: the last history runs {late} past its origin.")
    expect(late == 0, f"The last history ends {-late} too soon. The origin's own value is known.")
    expect(lengths == wanted, f"There must be {count} origins here, {spacing} steps apart.")
    errors = as_numbers(answer, (count, horizon), "Your table of errors")
    rows = backtest(SeasonalNaive(period), y, origins, horizon)
    right = (rows["actual"] - rows["forecast"]).to_numpy().reshape(count, horizon)
    expect(not np.allclose(errors, -right), "An error is the actual value minus the forecast.")
    expect(not np.allclose(errors, np.abs(right)), "Keep each error's sign.")
    expect(not np.allclose(errors, right[::-1]), "Put the oldest origin in the first row.")
    expect(
        np.allclose(errors, right),
        "The histories are right, and the errors are not. The first value to score is the one "
        "just after the origin.",
    )
    return errors
