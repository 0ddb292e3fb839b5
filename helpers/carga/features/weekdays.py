"""One weekday's load as a series of its own: every Thursday, say, joined end to end."""

from typing import NamedTuple

import pandas as pd

from carga._messages import suggest
from carga.errors import InputError
from carga.features.steps import local_days

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Split(NamedTuple):
    """Consecutive whole days to train on, and those that follow to test on."""

    train: pd.Series
    test: pd.Series


def join_weekday(y: pd.Series, weekday: str) -> pd.Series:
    """Return the values of `y` that fall on `weekday` by the local clock, with their stamps."""
    if weekday not in WEEKDAYS:
        raise InputError(f"There is no weekday {weekday!r}. {suggest(weekday, WEEKDAYS)}")
    return y[y.index.day_of_week == WEEKDAYS.index(weekday)]


def last_weeks(y: pd.Series, weeks: int) -> pd.Series:
    """Return at most `weeks` weeks from the end of a regular series, in whole local days."""
    days = local_days(y.index)
    ends = pd.DatetimeIndex([y.index[0] - y.index.freq, y.index[-1] + y.index.freq])
    before, after = local_days(ends)
    first = days.searchsorted(max(before, after - pd.Timedelta(days=7 * weeks + 1)), side="right")
    return y.iloc[first : days.searchsorted(after)]


def split_days(y: pd.Series, train_share: float, test_days: int) -> Split:
    """Train on the first `train_share` of the days in `y`, and test on the next `test_days`.

    In a short series, training gives up days so that the test keeps all of its own.
    """
    number, days = pd.factorize(local_days(y.index))
    train_days = min(round(train_share * len(days)), len(days) - test_days)
    if min(train_days, test_days) < 1:
        raise InputError(
            f"A share of {train_share} of {len(days)} days cannot give a day to train on and "
            f"{test_days} to test on. Use a longer series."
        )
    tested = (number >= train_days) & (number < train_days + test_days)
    return Split(y[number < train_days], y[tested])


def repeat_last_day(history: pd.Series, stamps: pd.DatetimeIndex) -> pd.Series:
    """Give each of `stamps` the latest value that `history` has at the same local clock time."""
    latest = history.groupby(history.index.time).last()
    return latest.reindex(stamps.time).set_axis(stamps)
