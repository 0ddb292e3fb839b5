"""Get a user's series ready to forecast, and keep apart what was measured and what was filled."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from carga.errors import InputError
from carga.features.monthly_gaps import repair_months
from carga.features.outages import repair_outages
from carga.features.steps import season_length, step_of


class Inspection(NamedTuple):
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
    """

    repaired: pd.Series
    measured: pd.Series
    repairs: pd.DataFrame
    notes: list[str]

    def known_at(self, origin: pd.Timestamp) -> "Inspection":
        """Return what an inspection at `origin` would have found. Every backtest learns from it.

        The repairs look only backwards, so cutting them off at the origin is enough.
        """
        end = self.repaired.index.get_loc(origin) + 1
        repairs = self.repairs.iloc[: self.repairs["time"].searchsorted(origin, "right")]
        return Inspection(self.repaired.iloc[:end], self.measured.iloc[:end], repairs, [])

    def continues(self, earlier: "Inspection") -> bool:
        """Say whether this inspection only adds later stamps to an `earlier` one."""
        count = len(earlier.repaired)
        return all(
            np.array_equal(ours.to_numpy()[:count], theirs.to_numpy(), equal_nan=True)
            for ours, theirs in zip(self[:2], earlier[:2], strict=True)
        )


def inspect_series(y: pd.Series) -> Inspection:
    """Cut off the empty ends of `y`, and repair its gaps and outages from earlier values."""
    monthly = step_of(y) == "monthly"
    known = np.flatnonzero(np.isfinite(y.to_numpy(dtype=float, na_value=np.nan)))
    if not len(known):
        raise InputError(f"The series {y.name!r} has no values. Choose another column.")
    notes = []
    if known[-1] < len(y) - 1:
        notes.append(
            f"The last {len(y) - 1 - known[-1]} stamps have no value, so the forecast starts "
            "after the last one that has."
        )
    y = pd.Series(y.iloc[known[0] : known[-1] + 1], dtype=float)
    y.attrs = {}  # pandas copies them deeply in every operation.
    repair = repair_months(y) if monthly else repair_outages(y)
    filled = y.index.isin(repair.report["time"])
    if filled.mean() > 0.5:
        raise InputError(
            f"{filled.sum()} of the {len(y)} values of {y.name!r} are missing or outages, which "
            "is too many to repair. Cut the file to a span that was measured."
        )
    longest = int(pd.Series(filled).groupby(np.cumsum(~filled)).sum().max())
    if longest > (3 if monthly else 3 * season_length(y)):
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
