"""Two compiled optimisers: BFGS within bounds (`descend`), and Nelder-Mead (`simplex_search`).

SciPy's spend far longer on their own bookkeeping than on a likelihood of a few microseconds. Its
BFGS also calls BLAS, whose last bits differ between processors.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from carga._common import Floats

_MOST_STEPS, _MOST_HALVINGS = 300, 30
#: No coordinate moves further in one step, so that the search stays in the basin where it starts.
_LONGEST_STEP = 0.25
_MOST_MOVES = 300


@njit(cache=True, error_model="numpy")
def _newton_step(curvature: Floats, gradient: Floats, point: Floats, bounds: Floats) -> Floats:
    """Solve `curvature step = -gradient`, fixing the coordinates at an active bound."""
    size = len(point)
    table, step, free = curvature.copy(), np.zeros(size), np.empty(size, np.bool_)
    for i in range(size):
        free[i] = point[i] > bounds[i, 0] if gradient[i] > 0 else point[i] < bounds[i, 1]
        step[i] = -gradient[i] if free[i] else 0.0
    for i in range(size):
        for k in range(i + 1, size):
            if free[i] and free[k]:
                fraction = table[i, k] / table[i, i]
                step[k] -= fraction * step[i]
                for j in range(k, size):
                    table[k, j] -= fraction * table[i, j]
    longest = _LONGEST_STEP
    for i in range(size - 1, -1, -1):
        if free[i]:
            for j in range(i + 1, size):
                step[i] -= table[i, j] * step[j]
            step[i] /= table[i, i]
            longest = max(longest, abs(step[i]))
    for i in range(size):
        step[i] *= _LONGEST_STEP / longest
    return step


@njit(cache=True)
def _move(
    point: Floats, step: Floats, fraction: float, bounds: Floats, gradient: Floats
) -> tuple[Floats, float]:
    """Take a `fraction` of `step`, within bounds. Return the point, and the expected decrease."""
    moved, decrease = np.empty(len(point)), 0.0
    for i in range(len(point)):
        moved[i] = min(max(point[i] + fraction * step[i], bounds[i, 0]), bounds[i, 1])
        decrease += gradient[i] * (point[i] - moved[i])
    return moved, decrease


@njit(cache=True, error_model="numpy")
def _bfgs_update(
    curvature: Floats, old: Floats, new: Floats, before: Floats, after: Floats
) -> None:
    """Update the Hessian `curvature` by the change of gradient from point `old` to `new`."""
    size = len(old)
    foreseen, seen, expected, found = np.zeros(size), np.empty(size), 0.0, 0.0
    for i in range(size):
        for j in range(size):
            foreseen[i] += curvature[i, j] * (new[j] - old[j])
        expected += foreseen[i] * (new[i] - old[i])
        found += (after[i] - before[i]) * (new[i] - old[i])
    # Powell's damping keeps the curvature positive where the function's is not.
    theta = 1.0 if found > 0.2 * expected else 0.8 * expected / (expected - found)
    found = theta * found + (1 - theta) * expected
    for i in range(size):
        seen[i] = theta * (after[i] - before[i]) + (1 - theta) * foreseen[i]
    for i in range(size):
        for j in range(size):
            curvature[i, j] += seen[i] * seen[j] / found - foreseen[i] * foreseen[j] / expected


# numba cannot cache a function that takes a function, unless it is inlined in its caller.
@njit(inline="always")
def descend(
    objective: Callable[[Floats, Any], tuple[float, Floats]],
    fixed: Any,
    start: Floats,
    bounds: Floats,
    tolerance: float,
) -> tuple[Floats, float]:
    """Return a local minimum of `objective(point, fixed)`, and its value.

    The objective returns a value and its gradient, and its second derivatives should be about
    1. `bounds` has a row of two for each. The search ends when two steps in a row gain
    no more than `tolerance`.
    """
    point, curvature, stalled = start.copy(), np.zeros((len(start), len(start))), False
    for i in range(len(start)):
        curvature[i, i] = 1.0
    value, gradient = objective(point, fixed)
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(curvature, gradient, point, bounds), 0.0
        for halvings in range(_MOST_HALVINGS):
            moved, decrease = _move(point, step, 0.5**halvings, bounds, gradient)
            if decrease > 1e-15:
                new_value, new_gradient = objective(moved, fixed)
                if value - new_value > 0.1 * decrease:
                    _bfgs_update(curvature, point, moved, gradient, new_gradient)
                    gain, point, value, gradient = value - new_value, moved, new_value, new_gradient
                    break
        if gain == 0 or (stalled and gain <= tolerance):
            break
        stalled = gain <= tolerance
    return point, value


@njit(cache=True)
def _between(origin: Floats, target: Floats, fraction: float) -> Floats:
    point = np.empty(len(origin))
    for i in range(len(point)):
        point[i] = origin[i] + fraction * (target[i] - origin[i])
    return point


@njit(cache=True)
def _put(vertices: Floats, values: Floats, last: int, point: Floats, value: float) -> None:
    """Replace vertex `last`, and keep the vertices up to it in order, the best first."""
    while last and value < values[last - 1]:
        for i in range(len(point)):
            vertices[last, i] = vertices[last - 1, i]
        values[last] = values[last - 1]
        last -= 1
    for i in range(len(point)):
        vertices[last, i] = point[i]
    values[last] = value


@njit(cache=True)
def _centroid(vertices: Floats) -> Floats:
    """Return the centroid of all but the last vertex. A coordinate that they share stays exact."""
    centre = vertices[0].copy()
    for k in range(1, len(vertices) - 1):
        for i in range(len(centre)):
            centre[i] += (vertices[k, i] - vertices[0, i]) / (len(vertices) - 1)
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

    The first vertices lie `steps` from `start`, and a coordinate whose step is 0 never moves. The
    search ends when the vertices' values are within `tolerance`.
    """
    vertices, values, size = np.empty((len(start) + 1, len(start))), np.empty(len(start) + 1), 0
    _put(vertices, values, 0, start, objective(start, fixed))
    for i in range(len(start)):
        if steps[i]:
            point, size = start.copy(), size + 1
            point[i] += steps[i]
            _put(vertices, values, size, point, objective(point, fixed))
    for _ in range(_MOST_MOVES * size):
        if not values[size] - values[0] > tolerance:
            break
        centre, worst = _centroid(vertices[: size + 1]), vertices[size]
        point = _between(centre, worst, -1.0)
        value = objective(point, fixed)
        if not values[0] <= value < values[size - 1]:
            fraction = -2.0 if value < values[0] else -0.5 if value < values[size] else 0.5
            other = _between(centre, worst, fraction)
            other_value = objective(other, fixed)
            if other_value < min(value, values[size]):
                point, value = other, other_value
            elif not value < values[0]:
                best = vertices[0].copy()
                for k in range(1, size + 1):
                    point = _between(best, vertices[k], 0.5)
                    _put(vertices, values, k, point, objective(point, fixed))
                continue
        _put(vertices, values, size, point, value)
    return vertices[0].copy(), values[0]
