"""An outage, or a leap, that is still going on when the series ends."""

import numpy as np

from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import marks, runs


def last_outage(history: History) -> Finding | None:
    """Say that the repair has assumed an end to it."""
    if not history.suspect[-1] or np.isnan(history.values[-1]):
        return None
    last = marks(runs(history.suspect)[-1:], len(history.values))
    return Finding(
        f"The series ends in what looks like an outage or an unfinished period, at "
        f"{history.time.name_stamps(last)}. The forecast assumes that demand returns to normal."
    )
