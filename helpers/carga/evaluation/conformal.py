"""Conformal bands: let past out-of-sample errors say how wide a band must be."""

import math

import numpy as np
from numpy.typing import ArrayLike

from carga.errors import InputError


def conformal_half_width(errors: ArrayLike, coverage: float = 0.8) -> float:
    """Return the `ceil((n + 1) coverage)`-th smallest of `n` absolute errors.

    If a new error is like the old ones, it is within this width with a chance of at least
    `coverage`. The errors must come from forecasts of values that the method had not seen.
    """
    if not 0 < coverage < 1:
        raise InputError(f"The coverage must lie between 0 and 1, not {coverage}.")
    sizes = np.abs(np.asarray(errors, dtype=float)).ravel()
    sizes = np.sort(sizes[~np.isnan(sizes)])
    # Rounded first, so that 5 * 0.8 counts as 4 and not as a hair more.
    rank = math.ceil(round((len(sizes) + 1) * coverage, 9))
    if rank > len(sizes):
        needed = math.ceil(round(coverage / (1 - coverage), 9))
        raise InputError(
            f"A band of {coverage:.0%} needs at least {needed} past errors, and there are "
            f"{len(sizes)}. Backtest from more origins, or ask for less coverage."
        )
    return float(sizes[rank - 1])
