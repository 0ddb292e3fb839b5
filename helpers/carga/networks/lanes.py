"""The loop of `carga.networks.online`, for `LANES` networks of one shape at once.

One small network leaves a processor waiting, since each row needs the weights that the row before
left. Here every array has a column, or *lane*, for each network. The arithmetic and its order are
those of `online.sweep`, so each lane ends with the same weights, to the last bit.
"""

from typing import Any

import numpy as np
from numba import njit

from carga._common import Floats
from carga.networks.vectors import LANES, load, store


@njit(cache=True, error_model="numpy", inline="always")
def _logistic(total: Any) -> Any:
    """Return `(1 + tanh(total / 2)) / 2`, with the tanh of `arithmetic.squash`."""
    x = min(max(total, -40.0), 40.0) / 32
    s = x * x
    p = x * (135135 + s * (17325 + s * (378 + s)))
    q = 135135 + s * (62370 + s * (3150 + s * 28))
    for _ in range(4):
        p, q = 2 * p * q, p * p + q * q
    return (1 + p / q) / 2


@njit(cache=True, error_model="numpy")
def sweep_lanes(
    weights: Floats, steps: Floats, table: Floats, units: int, settings: Floats, learn: bool
) -> Floats:
    """Pass once through the rows, and return each lane's sum of squared errors.

    `weights` and `steps` hold the hidden layer, flattened, and then the output unit, and change in
    place. `table[k]` holds row k's inputs and then its target. `settings` has a row of learning
    rates and one of momenta. Every array is C-ordered, with `LANES` on its last axis.
    """
    measured, second = table.shape[1] - 1, len(weights) - units - 1
    width = second // units
    inputs, hidden = np.zeros((width, LANES)), np.ones((units + 1, LANES))
    inputs[width - 1] = 1.0
    squares = np.zeros((1, LANES))
    rate, momentum = load(settings, 0), load(settings, 1)
    for k in range(len(table)):
        for i in range(measured):
            store(inputs, i, load(table, k * (measured + 1) + i))
        for j in range(units):
            total = load(inputs, 0) * load(weights, j)
            for i in range(1, width):
                total = total + load(inputs, i) * load(weights, i * units + j)
            store(hidden, j, total)
        total = load(weights, second + units)
        for j in range(units):
            signal = _logistic(load(hidden, j))
            store(hidden, j, signal)
            total = total + signal * load(weights, second + j)
        output = _logistic(total)
        error = load(table, k * (measured + 1) + measured) - output
        store(squares, 0, load(squares, 0) + error * error)

        if learn:
            push = rate * error * output * (1 - output)
            for j in range(units):
                signal = load(hidden, j)
                blame = push * load(weights, second + j) * signal * (1 - signal)
                for i in range(width):
                    _move(weights, steps, i * units + j, momentum, load(inputs, i) * blame)
            for j in range(units + 1):
                _move(weights, steps, second + j, momentum, push * load(hidden, j))

        for i in range(width - 2, measured - 1, -1):
            store(inputs, i, output if i == measured else load(inputs, i - 1))
    return squares[0]


@njit(cache=True)
def _move(weights: Floats, steps: Floats, place: int, momentum: Any, nudge: Any) -> None:
    step = momentum * load(steps, place) + nudge
    store(steps, place, step)
    store(weights, place, load(weights, place) + step)
