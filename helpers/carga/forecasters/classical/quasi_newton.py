"""The BFGS method within bounds, compiled.

SciPy's spends far longer on its own bookkeeping than on a likelihood of a few microseconds, and
it calls BLAS, whose last bits differ between processors.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from carga._common import Floats

_MOST_STEPS, _MOST_HALVINGS = 300, 30
#: No coordinate moves further in one step, so that the search stays on the hill where it starts.
_LONGEST_STEP = 0.25


@njit(cache=True, error_model="numpy")
def _newton_step(curvature: Floats, gradient: Floats, point: Floats, bounds: Floats) -> Floats:
    """Solve `curvature step = -gradient`, holding the coordinates that press on a bound."""
    size = len(point)
    table, step, free = curvature.copy(), np.zeros(size), np.empty(size, np.bool_)
    for i in range(size):
        free[i] = point[i] > bounds[i, 0] if gradient[i] > 0 else point[i] < bounds[i, 1]
        step[i] = -gradient[i] if free[i] else 0.0
    for i in range(size):
        for k in range(i + 1, size):
            if free[i] and free[k]:
                share = table[i, k] / table[i, i]
                step[k] -= share * step[i]
                for j in range(k, size):
                    table[k, j] -= share * table[i, j]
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
    point: Floats, step: Floats, share: float, bounds: Floats, gradient: Floats
) -> tuple[Floats, float]:
    """Take a `share` of `step`, within bounds. Return the point, and the fall expected there."""
    moved, fall = np.empty(len(point)), 0.0
    for i in range(len(point)):
        moved[i] = min(max(point[i] + share * step[i], bounds[i, 0]), bounds[i, 1])
        fall += gradient[i] * (point[i] - moved[i])
    return moved, fall


@njit(cache=True, error_model="numpy")
def _learn(curvature: Floats, old: Floats, new: Floats, before: Floats, after: Floats) -> None:
    """Correct `curvature` by how the gradient changed from point `old` to point `new`."""
    size = len(old)
    foreseen, seen, expected, found = np.zeros(size), np.empty(size), 0.0, 0.0
    for i in range(size):
        for j in range(size):
            foreseen[i] += curvature[i, j] * (new[j] - old[j])
        expected += foreseen[i] * (new[i] - old[i])
        found += (after[i] - before[i]) * (new[i] - old[i])
    # Powell's damping keeps the curvature positive where the function's is not.
    trust = 1.0 if found > 0.2 * expected else 0.8 * expected / (expected - found)
    found = trust * found + (1 - trust) * expected
    for i in range(size):
        seen[i] = trust * (after[i] - before[i]) + (1 - trust) * foreseen[i]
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

    The objective returns a value and its gradient, and should curve by about 1 along each
    coordinate. `bounds` has a row of two for each. The search ends when two steps in a row gain
    no more than `tolerance`.
    """
    point, curvature, stalled = start.copy(), np.zeros((len(start), len(start))), False
    for i in range(len(start)):
        curvature[i, i] = 1.0
    value, gradient = objective(point, fixed)
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(curvature, gradient, point, bounds), 0.0
        for halvings in range(_MOST_HALVINGS):
            moved, fall = _move(point, step, 0.5**halvings, bounds, gradient)
            if fall > 1e-15:
                new_value, new_gradient = objective(moved, fixed)
                if value - new_value > 0.1 * fall:
                    _learn(curvature, point, moved, gradient, new_gradient)
                    gain, point, value, gradient = value - new_value, moved, new_value, new_gradient
                    break
        if gain == 0 or (stalled and gain <= tolerance):
            break
        stalled = gain <= tolerance
    return point, value
