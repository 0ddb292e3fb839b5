"""What every layer may use: array types, seeds, colours, and numbers written for people."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: Okabe and Ito's palette, which readers with the common kinds of colour blindness can tell apart.
COLOURS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "grey": "#8C8C8C",
}


def seed_of(seed: int, random_state: int | None) -> int:
    """Return `random_state` if it is given, or else `seed`, which is its older name."""
    return seed if random_state is None else random_state


def number(value: float) -> str:
    """Write a value with at least three significant figures, or a dash if it has no meaning."""
    if not np.isfinite(value):
        return "–"
    decimals = int(np.clip(2 - np.floor(np.log10(abs(value) or 100)), 0, 8))
    return f"{value:,.{decimals}f}"
