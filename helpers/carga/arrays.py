"""What the numerical code shares: its array type, and how it is seeded."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def seed_of(seed: int, random_state: int | None) -> int:
    """Return `random_state` if it is given, or else `seed`, which is its older name."""
    return seed if random_state is None else random_state
