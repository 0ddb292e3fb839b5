"""The time-delay network's compiled loops: per-sample backpropagation with momentum.

`first` holds the hidden layer, with a row for each input and a last row of biases. `second` holds
the output unit's weights, and then its bias. Rows of `first` beyond the data's columns take the
network's own latest outputs, newest first.
"""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.networks.arithmetic import multiply, squash, transposed


@njit(cache=True, error_model="numpy")
def sweep(
    first: Floats,
    second: Floats,
    rows: Floats,
    targets: Floats,
    first_step: Floats,
    second_step: Floats,
    rate: float,
    momentum: float,
) -> Floats:
    """Return the output for each row in turn, and learn from each row that has a target.

    The weights and their latest steps change in place. Fed-back outputs start at zero.
    """
    width, units = first.shape
    measured = rows.shape[1]
    inputs, outputs = np.zeros(width), np.empty(len(rows))
    inputs[width - 1] = 1.0
    hidden, last, blame = np.empty((1, units)), np.empty((1, 1)), np.empty(units)
    for k in range(len(rows)):
        for i in range(measured):
            inputs[i] = rows[k, i]
        for back in range(min(width - 1 - measured, k)):
            inputs[measured + back] = outputs[k - 1 - back]

        # logistic(x) = (1 + tanh(x / 2)) / 2, with a tanh that every processor rounds alike.
        for j in range(units):
            hidden[0, j] = 0.0
        for i in range(width):
            half = inputs[i] / 2
            for j in range(units):
                hidden[0, j] += half * first[i, j]
        squash(hidden)
        total = second[units]
        for j in range(units):
            hidden[0, j] = (1 + hidden[0, j]) / 2
            total += hidden[0, j] * second[j]
        last[0, 0] = total / 2
        squash(last)
        outputs[k] = output = (1 + last[0, 0]) / 2
        if k >= len(targets):
            continue

        push = rate * (targets[k] - output) * output * (1 - output)
        for j in range(units):
            signal = hidden[0, j]
            blame[j] = push * second[j] * signal * (1 - signal)
            second_step[j] = momentum * second_step[j] + push * signal
            second[j] += second_step[j]
        second_step[units] = momentum * second_step[units] + push
        second[units] += second_step[units]
        for i in range(width):
            signal = inputs[i]
            for j in range(units):
                step = momentum * first_step[i, j] + signal * blame[j]
                first_step[i, j] = step
                first[i, j] += step
    return outputs


def respond(first: Floats, second: Floats, rows: Floats) -> Floats:
    """Return the output for each row, without learning."""
    # Copies, because the loops are compiled for writable arrays and a loaded model's may not be.
    first, second = np.array(first), np.array(second)
    if len(first) > rows.shape[1] + 1:
        return sweep(first, second, rows, np.empty(0), first, second, 0.0, 0.0)
    return _layer(second.reshape(-1, 1), _layer(first, transposed(rows)))[0]


@njit(cache=True)
def run_free(
    first: Floats,
    second: Floats,
    inputs: Floats,
    measured: int,
    low: Floats,
    divisors: Floats,
    span: float,
    horizon: int,
) -> Floats:
    """Return `horizon` outputs, each of which becomes the newest measured and fed-back input.

    `inputs` is the first row, unscaled, and changes in place. `low` and `divisors` scale its
    columns and then the target, whose range is `span`.
    """
    outputs, row, no_targets = np.empty(horizon), np.empty((1, len(inputs))), np.empty(0)
    for k in range(horizon):
        for i in range(len(inputs)):
            row[0, i] = (inputs[i] - low[i]) / divisors[i]
        output = sweep(first, second, row, no_targets, first, second, 0.0, 0.0)[0]
        outputs[k] = low[-1] + span * output
        for i in range(len(inputs) - 1, -1, -1):
            inputs[i] = outputs[k] if i in (0, measured) else inputs[i - 1]
    return outputs


@njit(cache=True)
def _layer(weights: Floats, below: Floats) -> Floats:
    """Answer all rows at once, which is faster where none waits for the one before."""
    above = np.empty((weights.shape[1], below.shape[1]))
    halves = transposed(weights)
    for j in range(len(halves)):
        for i in range(len(weights)):
            halves[j, i] /= 2
        for k in range(above.shape[1]):
            above[j, k] = halves[j, len(below)]
    multiply(halves, below, above)
    squash(above)
    for j in range(len(above)):
        for k in range(above.shape[1]):
            above[j, k] = (1 + above[j, k]) / 2
    return above
