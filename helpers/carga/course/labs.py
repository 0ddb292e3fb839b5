"""Labs: tasks on real data, judged by their outcome, so that any sound solution passes."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.evaluation import change_future, find_leaks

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


def expect_honest(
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
