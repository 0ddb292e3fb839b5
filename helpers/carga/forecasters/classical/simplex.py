"""Nelder and Mead's simplex search, compiled.

SciPy's spends far longer on its own bookkeeping than on a likelihood of a few microseconds. The
search only compares values, so their last bits, which differ between processors, do not steer it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from carga._common import Floats

_MOST_MOVES = 300


@njit(cache=True)
def _between(origin: Floats, target: Floats, share: float) -> Floats:
    point = np.empty(len(origin))
    for i in range(len(point)):
        point[i] = origin[i] + share * (target[i] - origin[i])
    return point


@njit(cache=True)
def _put(corners: Floats, values: Floats, last: int, point: Floats, value: float) -> None:
    """Replace corner `last`, and keep the corners up to it in order, the best first."""
    while last and value < values[last - 1]:
        for i in range(len(point)):
            corners[last, i] = corners[last - 1, i]
        values[last] = values[last - 1]
        last -= 1
    for i in range(len(point)):
        corners[last, i] = point[i]
    values[last] = value


@njit(cache=True)
def _centre(corners: Floats) -> Floats:
    """Return the mean of all but the last corner. A coordinate that they share stays exact."""
    centre = corners[0].copy()
    for k in range(1, len(corners) - 1):
        for i in range(len(centre)):
            centre[i] += (corners[k, i] - corners[0, i]) / (len(corners) - 1)
    return centre


# numba cannot cache a function that takes a function, unless it is inlined in its caller.
@njit(inline="always")
def simplex_search(
    objective: Callable[[Floats, Any], float],
    fixed: Any,
    start: Floats,
    steps: Floats,
    tolerance: float,
) -> tuple[Floats, float]:
    """Return a local minimum of `objective(point, fixed)`, and its value.

    The first corners lie `steps` from `start`, and a coordinate whose step is 0 never moves. The
    search ends when the corners' values are within `tolerance`.
    """
    corners, values, size = np.empty((len(start) + 1, len(start))), np.empty(len(start) + 1), 0
    _put(corners, values, 0, start, objective(start, fixed))
    for i in range(len(start)):
        if steps[i]:
            point, size = start.copy(), size + 1
            point[i] += steps[i]
            _put(corners, values, size, point, objective(point, fixed))
    for _ in range(_MOST_MOVES * size):
        if not values[size] - values[0] > tolerance:
            break
        centre, worst = _centre(corners[: size + 1]), corners[size]
        point = _between(centre, worst, -1.0)
        value = objective(point, fixed)
        if not values[0] <= value < values[size - 1]:
            share = -2.0 if value < values[0] else -0.5 if value < values[size] else 0.5
            other = _between(centre, worst, share)
            other_value = objective(other, fixed)
            if other_value < min(value, values[size]):
                point, value = other, other_value
            elif not value < values[0]:
                best = corners[0].copy()
                for k in range(1, size + 1):
                    point = _between(best, corners[k], 0.5)
                    _put(corners, values, k, point, objective(point, fixed))
                continue
        _put(corners, values, size, point, value)
    return corners[0].copy(), values[0]
