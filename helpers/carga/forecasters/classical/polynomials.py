"""Lag polynomials `1 + c_1 B + c_2 B^2 + ...`, held as their coefficients."""

from numba import njit

from carga._common import Floats

#: Roots nearer than this to the unit circle make an ARMA model's forecasts unreliable.
ROOT_MARGIN = 1.01


@njit(cache=True)
def roots_beyond(polynomial: Floats, radius: float) -> bool:
    """Say whether every root is farther than `radius` from 0, by the Schur-Cohn test."""
    c = polynomial.copy()
    for i in range(len(c)):
        c[i] *= radius**i
    for degree in range(len(c) - 1, 0, -1):
        last = c[degree]
        if not abs(last) < 1:
            return False
        for i in range(1, degree // 2 + 1):
            low, high = c[i], c[degree - i]
            c[i] = (low - last * high) / (1 - last * last)
            c[degree - i] = (high - last * low) / (1 - last * last)
    return True
