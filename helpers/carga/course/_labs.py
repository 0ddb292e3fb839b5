"""Labs: tasks on real data, judged by their outcome, so that any sound solution passes."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.evaluation import Effect, backtest, change_future, find_leaks, pooled_gain
from carga.forecasters import SeasonalNaive

#: A notebook's series with a higher correlation to the lab's load is a copy, perhaps rescaled.
_COPY_CORRELATION = 0.98
#: The best leak-free forecasters tried remove under a third of the seasonal naive's error.
_IMPLAUSIBLE_GAIN = 0.7
_CUT_FIRST = "Cut the data at the origin first"


@dataclass(frozen=True)
class Lab:
    """A task whose `judge` runs the student's function on bundled data.

    The judge is called with the function, and with whatever else the notebook passes to `check`.
    It states each requirement with `expect`, and returns a sentence that reports what it measured.
    """

    judge: Callable[..., str]


class Shortfall(Exception):
    """A requirement that a student's answer does not meet. Its message is the hint."""


def expect(condition: object, hint: str) -> None:
    """Raise `Shortfall` with `hint` unless `condition` is true."""
    if not condition:
        raise Shortfall(hint)


def as_numbers(answer: Any, shape: int | tuple[int, ...], what: str = "Your forecast") -> Floats:
    """Return `answer` as finite numbers of the given shape, or raise `Shortfall`."""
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
    advice: str = _CUT_FIRST,
) -> Floats:
    """Require a forecast that reads nothing after its origin, and return the first origin's.

    `run(load, origin)` calls the student's `function`, and returns its numbers. The future is
    changed in `load`, and also in the notebook's own variables that hold the same load.
    `advice` is the hint for a leak.
    """

    def forecast(given: Any, origin: pd.Timestamp) -> Floats:
        changes = {} if given.equals(load) else _changed_copies(function, load, origin)
        with replaced_variables(function, changes):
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
        f"{advice}, and read no variable of the notebook that holds load.",
    )
    return plain


def expect_forecast_from_past(
    function: Callable[..., Any],
    run: Callable[[Any, pd.Timestamp], Any],
    load: pd.Series | pd.DataFrame,
    origins: Sequence[pd.Timestamp] | pd.DatetimeIndex,
    advice: str = _CUT_FIRST,
) -> None:
    """Require a forecast that has no leak, and that depends on the load up to its origin."""
    plain, origin = expect_no_leak(function, run, load, origins, advice), origins[0]
    expect(
        not np.allclose(plain, np.asarray(run(2 * load, origin), dtype=float), equal_nan=True),
        "Your function ignores the load that it is given: its answer stayed the same when the "
        "load was doubled. Work from its arguments.",
    )


def notebook_variables(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the global namespace of a student's function."""
    return getattr(inspect.unwrap(function), "__globals__", {})


@contextmanager
def replaced_variables(function: Callable[..., Any], changes: Mapping[str, Any]) -> Iterator[None]:
    """Rebind some global variables of `function` inside the block, and restore them afterwards.

    A copy of the namespace would not do: the student's helpers, classes and pipelines would still
    read the original, and a leak through them would pass.
    """
    namespace = notebook_variables(function)
    originals = {name: namespace[name] for name in changes}
    try:
        namespace.update(changes)
        yield
    finally:
        namespace.update(originals)


def _changed_copies(
    function: Callable[..., Any], load: Any, origin: pd.Timestamp
) -> dict[str, Any]:
    """Return each notebook variable that copies `load`, with other values after `origin`."""
    ahead, changes = pd.DataFrame(load[load.index > origin].iloc[:200]), {}
    for name, value in notebook_variables(function).items():
        if columns := copied_columns(value, ahead):
            table = pd.DataFrame(value).copy()
            table[columns] = change_future(table[columns], origin)
            changes[name] = table if value.ndim == 2 else table.iloc[:, 0].rename(value.name)
    return changes


def copied_columns(value: Any, ahead: pd.DataFrame) -> list[Any]:
    """Return the columns of a notebook's variable that copy, in any unit, a column of `ahead`."""
    if not isinstance(value, pd.Series | pd.DataFrame):
        return []
    table = pd.DataFrame(value).select_dtypes("number")
    times = table.index
    dated = isinstance(times, pd.DatetimeIndex) and (times.tz is None) == (ahead.index.tz is None)
    if not (dated and times.is_unique and table.columns.is_unique):
        return []
    both = np.column_stack([table.reindex(ahead.index).astype(float), ahead])
    correlation = pd.DataFrame(both).corr(min_periods=5).iloc[: table.shape[1], table.shape[1] :]
    return list(table.columns[(correlation > _COPY_CORRELATION).any(axis=1)])


def forecast_table(
    forecaster: Any, load: pd.Series, origins: pd.DatetimeIndex, horizon: int
) -> Floats:
    """Backtest `forecaster`, and return its forecasts with one row an origin."""
    rows = backtest(forecaster, load, origins, horizon, clip=False)
    return rows["forecast"].to_numpy().reshape(len(origins), horizon)


def leak_checked_forecasts(
    function: Callable[..., Any],
    load: pd.Series | pd.DataFrame,
    origins: pd.DatetimeIndex,
    shape: int | tuple[int, ...],
) -> Floats:
    """Return `function(load, origin)` for each origin, once it has passed the leak detector.

    The function gets the whole of `load`, so cutting it at the origin is the student's job. If
    `load` is a table, its first column is the target. `shape` is that of one answer.
    """

    def run(given: pd.Series, origin: pd.Timestamp) -> Floats:
        return as_numbers(function(given, origin), shape)

    expect_forecast_from_past(function, run, load, origins[[0, len(origins) // 2]])
    if np.size(shape) > 1:  # Several columns, and a backtest collects only point forecasts.
        return np.array([run(load, origin) for origin in origins])
    y, horizon = pd.DataFrame(load).iloc[:, 0], int(np.prod(shape))
    table = forecast_table(lambda history, _: run(load, history.index[-1]), y, origins, horizon)
    return table if shape else table[:, 0]


def actual_after(load: pd.Series, origins: pd.DatetimeIndex, horizon: int) -> Floats:
    """Return the `horizon` values that follow each origin, one row an origin."""
    return load.to_numpy()[load.index.get_indexer(origins)[:, None] + np.arange(1, horizon + 1)]


def gain_in_words(gain: Effect) -> str:
    """Format a gain and its confidence interval as percentages."""
    return f"{gain.effect:z.1%} (95% interval {gain.low:z.0%} to {gain.high:z.0%})"


def expect_gain(
    forecasts: Floats,
    load: pd.Series,
    origins: pd.DatetimeIndex,
    baseline: Any,
    name: str,
    bar: float,
    advice: str = "",
    ceiling: float = 1.0,
) -> str:
    """Require an MAE below the baseline's by the fraction `bar`, and report the gain.

    Parameters
    ----------
    forecasts
        One row an origin, as `leak_checked_forecasts` returns them.
    baseline, name
        The forecaster to beat, and what the lesson calls it.
    advice
        The hint for a gain below `bar`.
    ceiling
        A gain above this is taken for a leak.
    """
    horizon = forecasts.shape[1]
    actual = actual_after(load, origins, horizon)
    ours = np.abs(actual - forecasts).mean(axis=1)
    theirs = np.abs(actual - forecast_table(baseline, load, origins, horizon)).mean(axis=1)
    expect(
        ours.mean() >= (1 - ceiling) * theirs.mean(),
        "That is too good to be a forecast. Read the load only from your function's argument.",
    )
    expect(ours.all(), "A forecast equals the actual values exactly, so it leaks. Use only `load`.")
    gain = pooled_gain(ours, theirs)
    report = (
        f"From {len(origins)} origins your MAD is {ours.mean():,.0f}, against {theirs.mean():,.0f} "
        f"for {name}: a gain of {gain_in_words(gain)}."
    )
    expect(gain.effect >= bar, f"{report} The bar is {bar:.0%}. {advice}".strip())
    return report


def expect_gain_over_seasonal_naive(
    function: Callable[..., Any],
    load: pd.Series,
    origins: pd.DatetimeIndex,
    horizon: int,
    bar: float,
    advice: str,
) -> str:
    """Require that `function(load, origin)` remove the fraction `bar` of the seasonal naive's MAE.

    The season is one `horizon` long. `advice` is the hint for a smaller gain.
    """
    forecasts = leak_checked_forecasts(function, load, origins, horizon)
    baseline = SeasonalNaive(horizon), "the baseline"
    report = expect_gain(forecasts, load, origins, *baseline, bar, advice, _IMPLAUSIBLE_GAIN)
    return f"No leak was found. {report}"
