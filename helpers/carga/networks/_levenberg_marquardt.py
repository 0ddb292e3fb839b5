"""Levenberg-Marquardt training of a feed-forward network of tanh layers and one linear output.

It minimises ``Ed + decay * Ew``: the sums of the squared errors and of the squared weights.
In MacKay's notation, ``decay = alpha / beta``.

`sizes` lists the widths from the inputs to the output. `weights` is one vector that holds, layer
by layer, a matrix with a row for each unit: its input weights, then its bias. Data have one
**column** for each sample, so that the innermost loops are long and contiguous.
"""

from itertools import pairwise

import numpy as np
from numba import njit
from numpy.typing import NDArray

from carga._common import Floats
from carga.networks._arithmetic import (
    add_gram,
    factorise,
    multiply,
    solve,
    sum_of_squares,
    tanh_in_place,
    trace_of_inverse,
    transposed,
)

Sizes = NDArray[np.int64]
MU_START, MU_MIN, MU_MAX = 1e-3, 1e-20, 1e10
#: Keeps the effective number of parameters well defined when the data have no noise.
MIN_DECAY = 1e-10
#: J is formed this many rows at a time, so that it stays in the cache however long the data are.
BLOCK = 128


def nguyen_widrow(sizes: Sizes, random: np.random.RandomState, steepest: float = np.inf) -> Floats:
    """Draw Nguyen-Widrow initial weights, which spread the tanh units' active regions over [-1, 1].

    Each of a layer's H units gets a random direction of length ``0.7 H^(1 / inputs)``, or
    `steepest` if that is less. Their biases are spaced evenly over plus and minus that length.
    The output weights start small. `sizes` lists the layers' widths, from inputs to output.

    Examples
    --------
    >>> weights = nguyen_widrow(np.array([1, 3, 1]), np.random.RandomState(0))
    >>> weights[:6].round(1).tolist()  # each hidden unit's weight, then its bias
    [2.1, -2.1, 2.1, 0.0, 2.1, 2.1]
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
    """Return every layer's activations, stacked with a row of ones between. The output is last."""
    height = -1
    for size in sizes:
        height += size + 1
    signals = np.zeros((height, inputs.shape[1]))
    for i in range(len(inputs)):
        for sample in range(inputs.shape[1]):
            signals[i, sample] = inputs[i, sample]
    for layer in range(len(sizes) - 1):
        below = _rows(signals, sizes, layer, _WITH_ONES)
        above = _rows(signals, sizes, layer + 1, _UNITS)
        for sample in range(inputs.shape[1]):
            below[sizes[layer], sample] = 1.0
        multiply(layer_weights(weights, sizes, layer), below, above)
        if layer < len(sizes) - 2:
            tanh_in_place(above)
    return signals


@njit(cache=True)
def backward(weights: Floats, sizes: Sizes, signals: Floats) -> Floats:
    """Return the output's derivative by each unit's weighted sum, stacked like `signals`."""
    slopes = np.zeros(signals.shape)
    for sample in range(signals.shape[1]):
        slopes[len(slopes) - 1, sample] = 1.0
    for level in range(len(sizes) - 2, 0, -1):
        here, signal = _rows(slopes, sizes, level, _UNITS), _rows(signals, sizes, level, _UNITS)
        outgoing = transposed(layer_weights(weights, sizes, level))[: sizes[level]]
        multiply(outgoing, _rows(slopes, sizes, level + 1, _UNITS), here)
        for unit in range(len(here)):
            for sample in range(here.shape[1]):
                here[unit, sample] *= 1 - signal[unit, sample] * signal[unit, sample]
    return slopes


@njit(cache=True)
def jacobian(sizes: Sizes, signals: Floats, slopes: Floats, first: int, last: int) -> Floats:
    """Return rows `first` to `last` of J, each sample's output differentiated by each weight."""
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
                for sample in range(last - first):
                    out[sample, column] = slope[sample] * signal[sample]
                column += 1
    return out


@njit(cache=True)
def gram_of_rows(sizes: Sizes, signals: Floats, slopes: Floats) -> Floats:
    """Return the lower triangle of ``J J'`` without forming J.

    Each layer adds ``(A A' + 1) * (D D')``, entry by entry, for its inputs A and derivatives D.
    """
    samples = signals.shape[1]
    gram = np.zeros((samples, samples))
    for layer in range(len(sizes) - 1):
        of_signals, of_slopes = np.zeros((samples, samples)), np.zeros((samples, samples))
        add_gram(_rows(signals, sizes, layer, _WITH_ONES), of_signals)
        add_gram(_rows(slopes, sizes, layer + 1, _UNITS), of_slopes)
        for i in range(samples):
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
            for sample in range(len(out)):
                out[sample] += above[unit, sample] * change[unit, sample]
    return out


@njit(cache=True)
def backpropagate(
    sizes: Sizes, signals: Floats, slopes: Floats, errors: Floats, out: Floats
) -> None:
    """Add ``J' @ errors`` to `out` without forming J."""
    for layer in range(len(sizes) - 1):
        above = _rows(slopes, sizes, layer + 1, _UNITS)
        local_gradient = np.empty(above.shape)
        for unit in range(len(above)):
            for sample in range(len(errors)):
                local_gradient[unit, sample] = above[unit, sample] * errors[sample]
        below = transposed(_rows(signals, sizes, layer, _WITH_ONES))
        multiply(local_gradient, below, layer_weights(out, sizes, layer))


@njit(cache=True)
def gram_matrix(sizes: Sizes, signals: Floats, slopes: Floats, count: int) -> Floats:
    """Return the lower triangle of the smaller of ``J J'`` and ``J'J``, for `count` weights."""
    samples = signals.shape[1]
    if samples <= count:
        return gram_of_rows(sizes, signals, slopes)
    gram = np.zeros((count, count))
    for first in range(0, samples, BLOCK):
        add_gram(jacobian(sizes, signals, slopes, first, min(first + BLOCK, samples)), gram)
    return gram


@njit(cache=True, error_model="numpy")
def step(
    weights: Floats,
    sizes: Sizes,
    signals: Floats,
    slopes: Floats,
    errors: Floats,
    gram: Floats,
    mu: float,
    decay: float,
) -> Floats:
    """Return ``w + d``, where ``(J'J + s I) d = -(J'e + decay w)`` and ``s = mu + decay``.

    If `gram` is ``J J'``, the same d is ``-k w - J' (J J' + s I)^-1 (e - k J w)``, with
    ``k = decay / s``.
    """
    root = factorise(gram, mu + decay)
    by_rows = len(gram) == len(errors)
    shrinkage = decay / (mu + decay) if by_rows else decay
    moved = np.empty(len(weights))
    for i in range(len(weights)):
        moved[i] = shrinkage * weights[i]
    if by_rows:
        rest = jacobian_times(sizes, signals, slopes, moved) if decay else np.zeros(len(errors))
        for sample in range(len(errors)):
            rest[sample] = errors[sample] - rest[sample]
        solve(root, rest)
        backpropagate(sizes, signals, slopes, rest, moved)
    else:
        backpropagate(sizes, signals, slopes, errors, moved)
        solve(root, moved)
    for i in range(len(weights)):
        moved[i] = weights[i] - moved[i]
    return moved


@njit(cache=True)
def errors_of(signals: Floats, target: Floats) -> Floats:
    """Return the output minus the target."""
    errors = np.empty(len(target))
    for sample in range(len(target)):
        errors[sample] = signals[len(signals) - 1, sample] - target[sample]
    return errors


@njit(cache=True, error_model="numpy", nogil=True)
def train(
    weights: Floats,
    sizes: Sizes,
    inputs: Floats,
    target: Floats,
    held_inputs: Floats,
    held_target: Floats,
    max_iter: int,
    tol: float,
    goal: float,
    patience: int,
    decay: float,
) -> tuple[Floats, Floats, int]:
    """Train from `weights`. A starting `decay` above zero is re-estimated after every step.

    Returns
    -------
    weights : ndarray
        Those with the least error on the validation samples, or the last if there are none.
    history : ndarray
        A row for the start and for each step: training MSE, validation MSE, gamma and decay.
    kept : int
        The row of `history` that belongs to the weights.
    """
    samples, count = len(target), len(weights)
    history = np.zeros((max_iter + 1, 4))
    signals = forward(weights, sizes, inputs)
    errors = errors_of(signals, target)
    mu, best, kept, done, converged = MU_START, weights, 0, 0, False
    while True:
        sse, size = sum_of_squares(errors), sum_of_squares(weights)
        slopes = backward(weights, sizes, signals)
        gram = gram_matrix(sizes, signals, slopes, count)
        if decay:
            # P - alpha tr(H^-1) has this one form for both kinds of Gram matrix.
            gamma = len(gram) - decay * trace_of_inverse(factorise(gram, decay))
            estimate = gamma * sse / ((samples - gamma) * size)
            history[done, 2] = gamma
            if done and estimate < MU_MAX:  # false for NaN too
                decay = max(estimate, MIN_DECAY)
        history[done, 0], history[done, 3] = sse / samples, decay
        if len(held_target):
            held_errors = errors_of(forward(weights, sizes, held_inputs), held_target)
            history[done, 1] = sum_of_squares(held_errors) / len(held_target)
        if not kept or not len(held_target) or history[done, 1] < history[kept, 1]:
            best, kept = weights, done
        if converged or done == max_iter or done - kept >= patience or sse <= goal * samples:
            break
        before = sse + decay * size
        while mu <= MU_MAX:
            trial = step(weights, sizes, signals, slopes, errors, gram, mu, decay)
            trial_signals = forward(trial, sizes, inputs)
            trial_errors = errors_of(trial_signals, target)
            after = sum_of_squares(trial_errors) + decay * sum_of_squares(trial)
            if after < before:  # a system too ill-conditioned to solve gives NaN, and fails here
                weights, signals, errors = trial, trial_signals, trial_errors
                converged = before - after <= tol * before
                break
            mu *= 10
        if mu > MU_MAX:
            break
        mu, done = max(mu / 10, MU_MIN), done + 1
    return best, history[: done + 1], kept
