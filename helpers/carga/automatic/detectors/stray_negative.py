"""A negative reading or two, in a load that otherwise never is."""

import numpy as np

from carga.automatic.detectors.history import Finding, History


def stray_negative(history: History) -> Finding | None:
    """Discard a few negative readings, which would let the band go below zero."""
    values = history.values
    negative, count = values < 0, np.isfinite(values).sum()
    if not 0 < negative.sum() <= max(min(3, 1 + count // 40), count // 2000):
        return None
    return Finding(
        f"The load is negative only at {history.time.name_stamps(negative)}. That was taken for a "
        "faulty reading and replaced, so the forecast and its band stay at zero or above.",
        discard=negative,
    )
