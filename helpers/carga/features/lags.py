"""Past values as inputs. Lags are stated as durations, so that one method fits any step."""

from collections.abc import Iterable
from datetime import timedelta
from numbers import Integral

import pandas as pd

from carga.errors import InputError
from carga.features.steps import DAY, steps_per_day

Duration = str | timedelta


def _length(duration: Duration) -> pd.Timedelta:
    # pandas would read a bare number as nanoseconds.
    has_unit = isinstance(duration, timedelta) or any(map(str.isalpha, str(duration)))
    try:
        length = pd.Timedelta(duration) if has_unit else pd.NaT
    except ValueError:
        length = pd.NaT
    if not length > pd.Timedelta(0):
        raise InputError(
            f"A lag must be a positive duration, such as '30min', '24h' or '7D', not {duration!r}."
        )
    return length


def lag_steps(durations: Iterable[Duration], y: pd.Series) -> list[int]:
    """Return each duration as a count of the steps of `y`, in the order given.

    Durations are elapsed time: on the day after the clocks change, `24h` ago is not the same
    clock time. One that falls between two stamps is refused.
    """
    step, steps = DAY / steps_per_day(y), []
    for duration in [durations] if isinstance(durations, Duration) else durations:
        count, rest = divmod(_length(duration), step)
        if rest:
            raise InputError(
                f"A lag of {duration} falls between the stamps of a series whose step is "
                f"{step.total_seconds() / 60:g} minutes. Use a whole number of steps."
            )
        steps.append(count)
    return steps


def lags_between(shortest: Duration, longest: Duration, y: pd.Series) -> list[int]:
    """Return every lag of `y`, in steps, from `shortest` to `longest`. There may be none."""
    step = DAY / steps_per_day(y)
    return list(range(-(-_length(shortest) // step), _length(longest) // step + 1))


def lag_matrix(y: pd.Series, lags: Iterable[int]) -> pd.DataFrame:
    """Return a row for each stamp `t` of `y`, with `y[t - k]` in the column `lag_k`.

    `lags` are in steps. The first stamps, whose past is too short, have no row. Gaps stay gaps.
    """
    lags = list(lags)
    if not lags or not all(isinstance(lag, Integral) and lag >= 1 for lag in lags):
        raise InputError(f"Give one or more lags, each a whole number from 1 up, not {lags}.")
    if len(set(lags)) < len(lags):
        raise InputError(f"Give each lag once, not {lags}.")
    longest, values = max(lags), y.to_numpy(dtype=float)
    if len(y) <= longest:
        raise InputError(
            f"A lag of {longest} steps needs more than {longest} values, and the series has "
            f"{len(y)}. Use shorter lags or a longer series."
        )
    columns = {f"lag_{lag}": values[longest - lag : -lag] for lag in lags}
    return pd.DataFrame(columns, index=y.index[longest:])
