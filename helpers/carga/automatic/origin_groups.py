"""Which origins of a backtest can share one fit of the Gaussian process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from carga._common import Floats
from carga.automatic.inspection import Inspection
from carga.features.calendar import steps_per_year
from carga.features.day_grid import has_weekdays, slots_of
from carga.features.load_scale import stays_clear_of_zero
from carga.features.outages import Flags

#: Each origin measures a change of level afresh. A revision up to this share earns no new fit.
_REVISION = 0.02


@dataclass
class OriginGroup:
    """Origins, by their places, and one history in which no value was judged by a later origin."""

    places: list[int]
    values: Floats
    measured: Flags
    #: The length of the history when it was tuned, and whether it stays clear of zero.
    settled: int
    clear: bool
    #: The place of the origin at which the stations and the amplitudes are learned.
    tuned_at: int

    def leads_to(self, values: Floats, revision: float) -> bool:
        """Say whether a longer history begins with this one, but for a `revision` of that share."""
        count = len(self.values)
        differ = values[:count] != self.values
        if np.isnan(values[:count][differ]).all() and np.isnan(self.values[differ]).all():
            return True
        sizes = np.abs(self.values)
        allowed = revision * np.maximum(sizes, sizes.mean())
        return bool(np.all(np.abs(values[:count] - self.values) <= allowed))


def group_origins(pasts: Sequence[Inspection]) -> list[OriginGroup]:
    """Group the origins that can share one fit. The groups are in order of their first origins.

    The last of `pasts` is the real forecast's. It keeps its own history exactly.
    """
    y = pasts[0].repaired
    longest = (1.2 if has_weekdays(y) else 5) * steps_per_year(y)
    stride = 1 if slots_of(y) == 1 else 7  # A sample is enough.
    groups: list[OriginGroup] = []
    for place, past in enumerate(pasts):
        values, measured = past.repaired.to_numpy(), past.measured.notna().to_numpy()
        clear = stays_clear_of_zero(values[::stride])
        revision = _REVISION if place < len(pasts) - 1 else 0
        kin = [
            group
            for group in groups
            if len(values) - group.settled <= min(1.1 * group.settled, longest)
            and clear == group.clear
            and np.array_equal(measured[: len(group.measured)], group.measured)
        ]
        # A finding that later origins withdraw leaves an earlier group to go on with.
        for group in reversed(kin):
            if group.leads_to(values, revision):
                group.places.append(place)
                group.values = np.r_[group.values, values[len(group.values) :]]
                group.measured = measured
                break
        else:
            # A history that was only brought to a new level keeps the settings that it had.
            settled, tuned_at = (kin[-1].settled, kin[-1].tuned_at) if kin else (len(values), place)
            groups.append(OriginGroup([place], values, measured, settled, clear, tuned_at))
    return groups
