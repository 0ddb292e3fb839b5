"""Compiled arithmetic in a fixed order, so that every processor trains the same network.

Training amplifies a difference in the last bit, and BLAS and the system's `tanh` round
differently from one processor to the next. Symmetric matrices are held as their lower triangle.
"""

import numpy as np
from numba import njit

from carga._common import Floats


@njit(cache=True, error_model="numpy")
def tanh_in_place(values: Floats) -> None:
    """Replace each entry of a matrix by its tanh, to a few units in the last place.

    Lambert's continued fraction gives ``p / q = tanh(x / 16)``, and
    ``tanh(2a) = 2 tanh(a) / (1 + tanh(a)^2)`` doubles the argument four times.
    """
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = min(max(values[i, j], -20.0), 20.0) / 16
            s = x * x
            p = x * (135135 + s * (17325 + s * (378 + s)))
            q = 135135 + s * (62370 + s * (3150 + s * 28))
            for _ in range(4):
                p, q = 2 * p * q, p * p + q * q
            values[i, j] = p / q


@njit(cache=True, inline="always")
def _add_rows(out: Floats, i: int, width: int, factors: Floats, rows: Floats, first: int) -> None:
    """Add ``factors[i, k] * rows[k, :width]`` to row `i` of `out`, for each k from `first`."""
    k = first
    while k + 4 <= len(rows):  # four at a time, to read and write `out` less often
        a, b, c, d = factors[i, k], factors[i, k + 1], factors[i, k + 2], factors[i, k + 3]
        for j in range(width):
            out[i, j] += (a * rows[k, j] + b * rows[k + 1, j]) + (
                c * rows[k + 2, j] + d * rows[k + 3, j]
            )
        k += 4
    while k < len(rows):
        a = factors[i, k]
        for j in range(width):
            out[i, j] += a * rows[k, j]
        k += 1


@njit(cache=True)
def transposed(matrix: Floats) -> Floats:
    """Return a transposed copy."""
    out = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(matrix.shape[1]):
        for j in range(matrix.shape[0]):
            out[i, j] = matrix[j, i]
    return out


@njit(cache=True)
def multiply(left: Floats, right: Floats, out: Floats) -> None:
    """Add ``left @ right`` to `out`."""
    for i in range(len(left)):
        _add_rows(out, i, right.shape[1], left, right, 0)


@njit(cache=True)
def add_gram(rows: Floats, out: Floats) -> None:
    """Add ``rows.T @ rows`` to the lower triangle of `out`."""
    columns = transposed(rows)
    for i in range(len(out)):
        _add_rows(out, i, i + 1, columns, rows, 0)


@njit(cache=True)
def sum_of_squares(values: Floats) -> float:
    """Return ``values @ values`` for a vector."""
    total = 0.0
    for value in values:
        total += value * value
    return total


@njit(cache=True, error_model="numpy")
def factorise(gram: Floats, shift: float) -> Floats:
    """Return the lower triangular L with ``L.T @ L = gram + shift I``, by Cholesky's method.

    Where rounding leaves the matrix short of positive definite, L holds NaN.
    """
    size = len(gram)
    root, minus_root_t = np.zeros((size, size)), np.empty((size, size))
    for i in range(size - 1, -1, -1):
        for j in range(i + 1):
            root[i, j] = gram[i, j]
        root[i, i] += shift
        for k in range(i + 1, size):
            minus_root_t[i, k] = -root[k, i]
        _add_rows(root, i, i + 1, minus_root_t, root, i + 1)
        scale = 1 / np.sqrt(root[i, i])
        for j in range(i + 1):
            root[i, j] *= scale
    return root


@njit(cache=True, error_model="numpy")
def solve(root: Floats, values: Floats) -> None:
    """Replace the vector `values` by the x that solves ``root.T @ root @ x = values``."""
    for i in range(len(root) - 1, -1, -1):
        values[i] = known = values[i] / root[i, i]
        for j in range(i):
            values[j] -= known * root[i, j]
    for i in range(len(root)):
        rest = values[i]
        for j in range(i):
            rest -= root[i, j] * values[j]
        values[i] = rest / root[i, i]


@njit(cache=True, error_model="numpy")
def trace_of_inverse(root: Floats) -> float:
    """Return the trace of ``inverse(root.T @ root)``: the sum of squares of ``inverse(root)``."""
    inverse, total = np.zeros(root.shape), 0.0
    for i in range(len(root)):
        _add_rows(inverse, i, i, root, inverse[:i], 0)
        inverse[i, i] = -1.0
        for j in range(i + 1):
            inverse[i, j] /= -root[i, i]
            total += inverse[i, j] * inverse[i, j]
    return total
