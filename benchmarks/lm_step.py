"""One Levenberg-Marquardt step of a 21-30-30-1 net on 63 rows, in its two equal forms.

Both sides start from the weights, and pay for the forward and backward passes.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from benchmarks.timing import Timing, median_seconds
from carga._common import Floats
from carga.networks._levenberg_marquardt import (
    MU_START,
    backward,
    errors_of,
    forward,
    gram_matrix,
    jacobian,
    nguyen_widrow,
    step,
)

ROWS, SIZES = 63, np.array([21, 30, 30, 1])


def measure() -> Timing:
    random = np.random.RandomState(0)
    inputs, target = random.uniform(-1, 1, (SIZES[0], ROWS)), random.uniform(-1, 1, ROWS)
    weights = nguyen_widrow(SIZES, random)

    def passes() -> tuple[Floats, Floats, Floats]:
        signals = forward(weights, SIZES, inputs)
        return signals, backward(weights, SIZES, signals), errors_of(signals, target)

    def by_rows() -> Floats:
        signals, slopes, errors = passes()
        gram = gram_matrix(SIZES, signals, slopes, len(weights))
        return step(weights, SIZES, signals, slopes, errors, gram, MU_START, 0.0)

    def by_weights() -> Floats:
        signals, slopes, errors = passes()
        J = jacobian(SIZES, signals, slopes, 0, ROWS)
        system = J.T @ J
        system[np.diag_indices_from(system)] += MU_START
        root = cho_factor(system.T, overwrite_a=True, check_finite=False)
        return weights - cho_solve(root, J.T @ errors, check_finite=False)

    np.testing.assert_allclose(by_rows(), by_weights(), atol=1e-8)
    peer = "the weights-by-weights system, by LAPACK's Cholesky"
    return Timing(median_seconds(by_rows, repeats=201), peer, median_seconds(by_weights, repeats=9))
