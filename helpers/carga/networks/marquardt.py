"""The Levenberg-Marquardt loop, with early stopping or Bayesian regularisation.

It minimises ``Ed + decay * Ew``: the sums of the squared errors and of the squared weights.
In MacKay's notation, ``decay = alpha / beta``.
"""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.networks.arithmetic import (
    add_gram,
    factorise,
    solve,
    sum_of_squares,
    trace_of_inverse,
)
from carga.networks.layers import (
    Sizes,
    backpropagate,
    backward,
    forward,
    gram_of_rows,
    jacobian,
    jacobian_times,
)

MU_START, MU_LEAST, MU_MOST = 1e-3, 1e-20, 1e10
#: Keeps the effective number of parameters well defined when the data have no noise.
LEAST_DECAY = 1e-10
#: J is formed this many rows at a time, so that it stays in the cache however long the data are.
BLOCK = 128


@njit(cache=True)
def gram_matrix(sizes: Sizes, signals: Floats, slopes: Floats, count: int) -> Floats:
    """Return the lower triangle of the smaller of ``J J'`` and ``J'J``, for `count` weights."""
    cases = signals.shape[1]
    if cases <= count:
        return gram_of_rows(sizes, signals, slopes)
    gram = np.zeros((count, count))
    for first in range(0, cases, BLOCK):
        add_gram(jacobian(sizes, signals, slopes, first, min(first + BLOCK, cases)), gram)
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
    share = decay / (mu + decay) if by_rows else decay
    moved = np.empty(len(weights))
    for i in range(len(weights)):
        moved[i] = share * weights[i]
    if by_rows:
        rest = jacobian_times(sizes, signals, slopes, moved) if decay else np.zeros(len(errors))
        for case in range(len(errors)):
            rest[case] = errors[case] - rest[case]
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
    """Return the output less the target."""
    errors = np.empty(len(target))
    for case in range(len(target)):
        errors[case] = signals[len(signals) - 1, case] - target[case]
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
        Those with the least error on the held-out cases, or the last if there are none.
    history : ndarray
        A row for the start and for each step: training MSE, held-out MSE, gamma and decay.
    kept : int
        The row of `history` that belongs to the weights.
    """
    cases, count = len(target), len(weights)
    history = np.zeros((max_iter + 1, 4))
    signals = forward(weights, sizes, inputs)
    errors = errors_of(signals, target)
    mu, best, kept, done, settled = MU_START, weights, 0, 0, False
    while True:
        misfit, size = sum_of_squares(errors), sum_of_squares(weights)
        slopes = backward(weights, sizes, signals)
        gram = gram_matrix(sizes, signals, slopes, count)
        if decay:
            # P - alpha tr(H^-1) has this one form for both kinds of Gram matrix.
            gamma = len(gram) - decay * trace_of_inverse(factorise(gram, decay))
            estimate = gamma * misfit / ((cases - gamma) * size)
            history[done, 2] = gamma
            if done and estimate < MU_MOST:  # false for NaN too
                decay = max(estimate, LEAST_DECAY)
        history[done, 0], history[done, 3] = misfit / cases, decay
        if len(held_target):
            held_errors = errors_of(forward(weights, sizes, held_inputs), held_target)
            history[done, 1] = sum_of_squares(held_errors) / len(held_target)
        if not kept or not len(held_target) or history[done, 1] < history[kept, 1]:
            best, kept = weights, done
        if settled or done == max_iter or done - kept >= patience or misfit <= goal * cases:
            break
        before = misfit + decay * size
        while mu <= MU_MOST:
            trial = step(weights, sizes, signals, slopes, errors, gram, mu, decay)
            trial_signals = forward(trial, sizes, inputs)
            trial_errors = errors_of(trial_signals, target)
            after = sum_of_squares(trial_errors) + decay * sum_of_squares(trial)
            if after < before:  # a system too ill-conditioned to solve gives NaN, and fails here
                weights, signals, errors = trial, trial_signals, trial_errors
                settled = before - after <= tol * before
                break
            mu *= 10
        if mu > MU_MOST:
            break
        mu, done = max(mu / 10, MU_LEAST), done + 1
    return best, history[: done + 1], kept
