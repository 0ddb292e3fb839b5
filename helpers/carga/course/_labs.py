"""Labs: tasks on real data, judged by their outcome, so that any sound solution passes."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.evaluation import backtest, change_future, find_leaks, pooled_gain

#: A notebook's series that follows the lab's load this closely is a copy of it, in some unit.
_COPY = 0.98
_CUT_FIRST = "Cut the data at the origin first"


@dataclass(frozen=True)
class Lab:
    """A task whose `judge` runs the student's function on bundled data.

    The judge is called with the function, and with whatever else the notebook passes to `check`.
    It states each demand with `expect`, and returns a sentence that reports what it measured.
    """

    judge: Callable[..., str]


class Shortfall(Exception):
    """What a student's work lacks, in words that help to mend it."""


def expect(condition: object, hint: str) -> None:
    """End the judging with `hint`, unless `condition` is true."""
    if not condition:
        raise Shortfall(hint)


def as_numbers(answer: Any, shape: int | tuple[int, ...], what: str = "Your forecast") -> Floats:
    """Return `answer` as finite numbers of the given shape, or say how it falls short."""
    wanted = (shape,) if isinstance(shape, int) else shape
    try:
        numbers = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise Shortfall(f"{what} must be numbers of shape {wanted}.") from None
    expect(numbers.shape == wanted, f"{what} has the shape {numbers.shape}, and needs {wanted}.")
    expect(np.isfinite(numbers).all(), f"{what} has missing or infinite values.")
    return numbers


def expect_no_leak(
    function: Callable[..., Any],
    run: Callable[[Any, pd.Timestamp], Any],
    load: pd.Series | pd.DataFrame,
    origins: Sequence[pd.Timestamp] | pd.DatetimeIndex,
    cure: str = _CUT_FIRST,
) -> Floats:
    """Demand a forecast that reads nothing after its origin, and return the first origin's.

    `run(load, origin)` calls the student's `function`, and returns its numbers. The future is
    changed in `load`, and also in the notebook's own variables that hold the same load.
    `cure` is the advice for a leak.
    """

    def forecast(given: Any, origin: pd.Timestamp) -> Floats:
        with _copies_changed(function, load, origin, changed=not given.equals(load)):
            return np.asarray(run(given, origin), dtype=float)

    origin = origins[0]
    plain = forecast(load.copy(), origin)
    expect(
        np.allclose(plain, forecast(load.copy(), origin), rtol=1e-9, equal_nan=True),
        "Your function gave two answers for the same data. Fix its seed.",
    )
    expect(
        not find_leaks(forecast, load, origins)["leaks"].any(),
        "Your function leaks: its answer moved when the load after the origin was changed. "
        f"{cure}, and read no variable of the notebook that holds load.",
    )
    return plain


def expect_forecast_from_past(
    function: Callable[..., Any],
    run: Callable[[Any, pd.Timestamp], Any],
    load: pd.Series | pd.DataFrame,
    origins: Sequence[pd.Timestamp] | pd.DatetimeIndex,
    cure: str = _CUT_FIRST,
) -> None:
    """Demand what `expect_no_leak` does, of a forecast that follows the load up to its origin."""
    plain, origin = expect_no_leak(function, run, load, origins, cure), origins[0]
    expect(
        not np.allclose(plain, np.asarray(run(2 * load, origin), dtype=float), equal_nan=True),
        "Your function ignores the load that it is given: its answer stayed the same when the "
        "load was doubled. Work from its arguments.",
    )


@contextmanager
def _copies_changed(
    function: Callable[..., Any], load: Any, origin: pd.Timestamp, changed: bool
) -> Iterator[None]:
    """Change, for a while, the future of each copy of `load` that `function` can see."""
    namespace = getattr(inspect.unwrap(function), "__globals__", {}) if changed else {}
    ahead = pd.DataFrame(load[load.index > origin].iloc[:200])
    kept = {name: value for name, value in namespace.items() if copied_columns(value, ahead)}
    try:
        for name, value in kept.items():
            table, columns = pd.DataFrame(value).copy(), copied_columns(value, ahead)
            table[columns] = change_future(table[columns], origin)
            namespace[name] = table if value.ndim == 2 else table.iloc[:, 0].rename(value.name)
        yield
    finally:
        namespace.update(kept)


def copied_columns(value: Any, ahead: pd.DataFrame) -> list[Any]:
    """Return the columns of a notebook's variable that copy, in any unit, a column of `ahead`."""
    if not isinstance(value, pd.Series | pd.DataFrame):
        return []
    table = pd.DataFrame(value).select_dtypes("number")
    stamps = table.index
    dated = isinstance(stamps, pd.DatetimeIndex) and (stamps.tz is None) == (ahead.index.tz is None)
    if not (dated and stamps.is_unique and table.columns.is_unique):
        return []
    both = np.column_stack([table.reindex(ahead.index).astype(float), ahead])
    likeness = pd.DataFrame(both).corr(min_periods=5).iloc[: table.shape[1], table.shape[1] :]
    return list(table.columns[(likeness > _COPY).any(axis=1)])


def leak_checked_forecasts(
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

    expect_forecast_from_past(function, run, load, origins[[0, len(origins) // 2]])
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
        One row an origin, as `leak_checked_forecasts` returns them.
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


#: The best honest forecasters tried remove under a third of the baseline's error.
_TOO_GOOD = 0.7


def expect_gain_over_seasonal_naive(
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

    expect_forecast_from_past(function, run, load, origins[[len(origins) // 2, 0]])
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
