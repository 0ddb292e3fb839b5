"""A feed-forward net of tanh layers and one linear output: its start, signals and Jacobian.

`sizes` lists the widths from the inputs to the output. `weights` is one vector that holds, layer
by layer, a matrix with a row for each unit: its input weights, then its bias. Data have one
**column** for each case, so that the innermost loops are long and contiguous.
"""

from itertools import pairwise

import numpy as np
from numba import njit
from numpy.typing import NDArray

from carga._common import Floats
from carga.networks.arithmetic import add_gram, multiply, squash, transposed

Sizes = NDArray[np.int64]


def nguyen_widrow(sizes: Sizes, random: np.random.RandomState, steepest: float = np.inf) -> Floats:
    """Draw starting weights that spread the steep parts of the tanh units over [-1, 1].

    Each of a layer's H units gets a random direction of length ``0.7 H^(1 / inputs)``, or
    `steepest` if that is less. Their biases are spaced evenly over plus and minus that length.
    The output weights start small.
    """
    layers = []
    for inputs, units in pairwise(sizes[:-1]):
        length = min(round(0.7 * float(units) ** (1 / int(inputs)), 10), steepest)
        direction = random.uniform(-1, 1, (units, inputs))
        direction /= np.sqrt((direction * direction).sum(axis=1, keepdims=True))
        offset = (2 * np.arange(units) - (units - 1)) / max(units - 1, 1)
        layers.append(length * np.column_stack([direction, offset * np.sign(direction[:, 0])]))
    layers.append(random.uniform(-0.5, 0.5, sizes[-2] + 1) / np.sqrt(sizes[-2]))
    return np.concatenate([layer.ravel() for layer in layers])


@njit(cache=True)
def layer_weights(weights: Floats, sizes: Sizes, layer: int) -> Floats:
    """Return a view of one layer's matrix."""
    start = 0
    for earlier in range(layer):
        start += (sizes[earlier] + 1) * sizes[earlier + 1]
    units, inputs = sizes[layer + 1], sizes[layer] + 1
    return weights[start : start + units * inputs].reshape(units, inputs)


@njit(cache=True)
def _rows(stack: Floats, sizes: Sizes, level: int, extra: np.int64) -> Floats:
    """Return one level's rows of `forward` or `backward`, with `extra` = 1 for its row of ones."""
    start = 0
    for earlier in range(level):
        start += sizes[earlier] + 1
    return stack[start : start + sizes[level] + extra]


# Numba compiles a function afresh for each literal integer that it is passed, but not for these.
_UNITS, _WITH_ONES = np.int64(0), np.int64(1)


@njit(cache=True)
def forward(weights: Floats, sizes: Sizes, inputs: Floats) -> Floats:
    """Return every level's signals, stacked with a row of ones between. The output is last."""
    height = -1
    for size in sizes:
        height += size + 1
    signals = np.zeros((height, inputs.shape[1]))
    for i in range(len(inputs)):
        for case in range(inputs.shape[1]):
            signals[i, case] = inputs[i, case]
    for layer in range(len(sizes) - 1):
        below = _rows(signals, sizes, layer, _WITH_ONES)
        above = _rows(signals, sizes, layer + 1, _UNITS)
        for case in range(inputs.shape[1]):
            below[sizes[layer], case] = 1.0
        multiply(layer_weights(weights, sizes, layer), below, above)
        if layer < len(sizes) - 2:
            squash(above)
    return signals


@njit(cache=True)
def backward(weights: Floats, sizes: Sizes, signals: Floats) -> Floats:
    """Return the slope of the output in each unit's weighted sum, stacked like `signals`."""
    slopes = np.zeros(signals.shape)
    for case in range(signals.shape[1]):
        slopes[len(slopes) - 1, case] = 1.0
    for level in range(len(sizes) - 2, 0, -1):
        here, signal = _rows(slopes, sizes, level, _UNITS), _rows(signals, sizes, level, _UNITS)
        outgoing = transposed(layer_weights(weights, sizes, level))[: sizes[level]]
        multiply(outgoing, _rows(slopes, sizes, level + 1, _UNITS), here)
        for unit in range(len(here)):
            for case in range(here.shape[1]):
                here[unit, case] *= 1 - signal[unit, case] * signal[unit, case]
    return slopes


@njit(cache=True)
def jacobian(sizes: Sizes, signals: Floats, slopes: Floats, first: int, last: int) -> Floats:
    """Return rows `first` to `last` of J, the slope of each case's output in each weight."""
    count = 0
    for layer in range(len(sizes) - 1):
        count += (sizes[layer] + 1) * sizes[layer + 1]
    out, column = np.empty((last - first, count)), 0
    for layer in range(len(sizes) - 1):
        below = _rows(signals, sizes, layer, _WITH_ONES)
        above = _rows(slopes, sizes, layer + 1, _UNITS)
        for unit in range(len(above)):
            for source in range(len(below)):
                slope, signal = above[unit, first:last], below[source, first:last]
                for case in range(last - first):
                    out[case, column] = slope[case] * signal[case]
                column += 1
    return out


@njit(cache=True)
def gram_of_rows(sizes: Sizes, signals: Floats, slopes: Floats) -> Floats:
    """Return the lower triangle of ``J J'`` without forming J.

    Each layer adds ``(A A' + 1) * (D D')``, entry by entry, for its inputs A and slopes D.
    """
    cases = signals.shape[1]
    gram = np.zeros((cases, cases))
    for layer in range(len(sizes) - 1):
        of_signals, of_slopes = np.zeros((cases, cases)), np.zeros((cases, cases))
        add_gram(_rows(signals, sizes, layer, _WITH_ONES), of_signals)
        add_gram(_rows(slopes, sizes, layer + 1, _UNITS), of_slopes)
        for i in range(cases):
            for j in range(i + 1):
                gram[i, j] += of_signals[i, j] * of_slopes[i, j]
    return gram


@njit(cache=True)
def jacobian_times(sizes: Sizes, signals: Floats, slopes: Floats, direction: Floats) -> Floats:
    """Return ``J @ direction`` without forming J."""
    out = np.zeros(signals.shape[1])
    for layer in range(len(sizes) - 1):
        above = _rows(slopes, sizes, layer + 1, _UNITS)
        change = np.zeros(above.shape)
        below = _rows(signals, sizes, layer, _WITH_ONES)
        multiply(layer_weights(direction, sizes, layer), below, change)
        for unit in range(len(above)):
            for case in range(len(out)):
                out[case] += above[unit, case] * change[unit, case]
    return out


@njit(cache=True)
def backpropagate(
    sizes: Sizes, signals: Floats, slopes: Floats, errors: Floats, out: Floats
) -> None:
    """Add ``J' @ errors`` to `out` without forming J."""
    for layer in range(len(sizes) - 1):
        above = _rows(slopes, sizes, layer + 1, _UNITS)
        blame = np.empty(above.shape)
        for unit in range(len(above)):
            for case in range(len(errors)):
                blame[unit, case] = above[unit, case] * errors[case]
        below = transposed(_rows(signals, sizes, layer, _WITH_ONES))
        multiply(blame, below, layer_weights(out, sizes, layer))
