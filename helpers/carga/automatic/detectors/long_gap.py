"""A gap too long for its filling to be trusted."""

import numpy as np

from carga.automatic.detectors.history import Finding, History, Timeline
from carga.automatic.detectors.runs import marks, runs
from carga.features.outages import Flags


def long_runs(time: Timeline, missing: Flags) -> list[tuple[int, int]]:
    """Return the runs of two weeks or more, or of three months or two quarters."""
    return runs(missing, time.by_step(14, 4, 3, 2) * time.slots)


def long_gap(history: History) -> Finding | None:
    """Hide the gap, so that no method learns from what fills it."""
    spans = long_runs(history.time, np.isnan(history.values))
    if not spans:
        return None
    missing = marks(spans, len(history.values))
    rows = np.bincount(history.row, missing) > 0
    return Finding(
        f"There are no readings for {history.time.name_rows(rows)}. No method learned from what "
        "fills that gap, so less is known of that time of year.",
        hide=missing,
    )
