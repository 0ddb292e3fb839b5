"""Get a user's series ready to forecast, and keep apart what was measured and what was filled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.errors import InputError
from carga.features.day_grid import has_weekdays
from carga.features.monthly_gaps import repair_months
from carga.features.outages import Flags, Repair, repair_outages
from carga.features.steps import season_length, step_of


class _Parts(NamedTuple):
    repaired: pd.Series
    measured: pd.Series
    repairs: pd.DataFrame
    notes: list[str]


class Inspection(_Parts):
    """A series from its first measured value to its last.

    Attributes
    ----------
    repaired : pandas.Series
        With no gap: what the methods are given.
    measured : pandas.Series
        NaN wherever a value was repaired. Forecasts are scored against it, and a method that
        `skips_unmeasured` learns nothing from its gaps.
    repairs : pandas.DataFrame
        A row for each repair: `time`, `before`, `after` and `cause`.
    notes : list of str
        What a user should know about the data.
    kinds : frozenset of str
        What the detectors found, if they were run.
    blank : numpy.ndarray or bool
        The steps ahead that are to get no forecast.
    corrections : tuple of callable
        What turns a forecast of `repaired` into one of the real load.
    unbroken : int, optional
        How many values have come since the last long gap, if there was one.
    """

    kinds: frozenset[str] = frozenset()
    blank: Flags | bool = False
    corrections: tuple[Callable[[Floats], Floats], ...] = ()
    unbroken: int | None = None

    def restore(self, forecast: Floats) -> Floats:
        """Apply the `corrections` to forecasts that have their steps on the last axis."""
        for correction in self.corrections:
            forecast = correction(forecast)
        return forecast

    def known_at(self, origin: pd.Timestamp) -> "Inspection":
        """Return what an inspection at `origin` would have found. Every backtest learns from it.

        The repairs look only backwards, so cutting them off at the origin is enough.
        """
        end = self.repaired.index.get_loc(origin) + 1
        repairs = self.repairs.iloc[: self.repairs["time"].searchsorted(origin, "right")]
        return Inspection(self.repaired.iloc[:end], self.measured.iloc[:end], repairs, [])


def measured_span(y: pd.Series) -> tuple[pd.Series, list[str]]:
    """Return `y` from its first value to its last, and a note if that cuts its end."""
    step_of(y)
    values = y.to_numpy(dtype=float, na_value=np.nan)
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        raise InputError(f"The series {y.name!r} has no values. Choose another column.")
    notes = []
    if known[-1] < len(y) - 1:
        notes.append(
            f"The last {len(y) - 1 - known[-1]} stamps have no value, so the forecast starts "
            "after the last one that has."
        )
    # A new Series has no attrs, which pandas would copy deeply in every operation.
    y = pd.Series(np.where(np.isfinite(values), values, np.nan), y.index, name=y.name)
    return y.iloc[known[0] : known[-1] + 1], notes


def repair_of(y: pd.Series) -> Repair:
    """Repair gaps and outages in the way that suits the step of `y`."""
    return repair_outages(y) if has_weekdays(y) else repair_months(y)


def too_many_repairs(y: pd.Series, filled: Flags) -> None:
    """Raise `InputError` if most values would have to be made up."""
    if filled.mean() > 0.5:
        raise InputError(
            f"{filled.sum()} of the {len(y)} values of {y.name!r} are missing or outages, which "
            "is too many to repair. Cut the file to a span that was measured."
        )


def inspect_series(y: pd.Series) -> Inspection:
    """Cut off the empty ends of `y`, and repair its gaps and outages from earlier values."""
    y, notes = measured_span(y)
    repair = repair_of(y)
    filled = y.index.isin(repair.report["time"])
    too_many_repairs(y, filled)
    longest = int(pd.Series(filled).groupby(np.cumsum(~filled)).sum().max())
    if longest > (3 * season_length(y) if has_weekdays(y) else 3):
        notes.append(
            f"{longest} values in a row were filled in. Some methods learn from them as if they "
            "were real, so the shape of that time of year may be wrong."
        )
    if filled[-1]:
        notes.append(
            "The series ends in what looks like an outage, and the forecast assumes that demand "
            "returns. If the change is real, this forecast does not apply."
        )
    return Inspection(repair.series, y.mask(filled), repair.report, notes)
