"""The likelihood of a regression with ARMA errors, compiled.

`data` holds the series, then its regressors, one to a column. `ar` and `ma` are lag polynomials,
as in `polynomials`.
"""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.forecasters.classical.family import PERFECT
from carga.forecasters.classical.polynomials import roots_beyond


@njit(cache=True)
def _product(short: Floats, seasonal: Floats, period: int, sign: float) -> Floats:
    """Return `(1 + sign short(B)) (1 + sign seasonal(B^period))`."""
    product = np.zeros(len(short) + period * len(seasonal) + 1)
    for j in range(len(seasonal) + 1):
        outer = sign * seasonal[j - 1] if j else 1.0
        product[j * period] += outer
        for i in range(len(short)):
            product[j * period + i + 1] += outer * sign * short[i]
    return product


@njit(cache=True)
def arma_polynomials(c: Floats, p: int, q: int, P: int, period: int) -> tuple[Floats, Floats]:
    """Multiply out the AR, MA, seasonal AR and seasonal MA coefficients `c`."""
    return (
        _product(c[:p], c[p + q : p + q + P], period, -1.0),
        _product(c[p : p + q], c[p + q + P :], period, 1.0),
    )


@njit(cache=True, error_model="numpy")
def autocovariances(ar: Floats, ma: Floats, last: int) -> Floats:
    """Return those of lags 0 to `last`, for a stationary process whose noise has variance 1."""
    p, q = len(ar) - 1, len(ma) - 1
    # Durbin and Levinson's recursion, run backwards: row k predicts from the last k values.
    predictors, pure = np.zeros((p + 1, p + 1)), np.ones(last + q + 1)
    for i in range(1, p + 1):
        predictors[p, i] = -ar[i]
    for k in range(p, 0, -1):
        partial = predictors[k, k]
        gain = 1 / (1 - partial * partial)
        pure[0] *= gain
        for i in range(1, k):
            predictors[k - 1, i] = gain * (predictors[k, i] + partial * predictors[k, k - i])
    for lag in range(1, len(pure)):
        k, pure[lag] = min(lag, p), 0.0
        for i in range(1, k + 1):
            pure[lag] += predictors[k, i] * pure[lag - i]
    # Those are the autocovariances of the AR part alone. The MA part smooths them.
    mixed = np.zeros(last + 1)
    for shift in range(-q, q + 1):
        weight = 0.0
        for i in range(q + 1 - abs(shift)):
            weight += ma[i] * ma[i + abs(shift)]
        for lag in range(last + 1):
            mixed[lag] += weight * pure[abs(lag + shift)]
    return mixed


@njit(cache=True, error_model="numpy")
def innovations(data: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each column's one-step errors, their variances, and its next few forecasts.

    This is the Kalman filter whose state is the next few forecasts. As the process is stationary,
    the state's covariance changes by a matrix of rank 1 each step, and only that `change` is kept
    (the Chandrasekhar recursions).
    """
    (n, columns), p = data.shape, len(ar) - 1
    size = max(p, len(ma))
    covariances = autocovariances(ar, ma, size)
    variance, gain = covariances[0], covariances[1:]
    errors, variances = np.empty((n, columns)), np.empty(n)
    # Both have a spare last row, which the AR part fills before they move up.
    state, change = np.zeros((size + 1, columns)), np.zeros(size + 1)
    for i in range(size):
        change[i] = gain[i]
    for t in range(n):
        variances[t], change[size] = variance, 0.0
        for j in range(columns):
            errors[t, j], state[size, j] = data[t, j] - state[0, j], 0.0
        for i in range(1, p + 1):
            if ar[i]:
                change[size] -= ar[i] * change[size - i]
                for j in range(columns):
                    state[size, j] -= ar[i] * state[size - i, j]
        precision = 1 / variance
        share = change[0] * precision
        variance -= share * change[0]
        for i in range(size):
            weight = gain[i] * precision
            for j in range(columns):
                state[i, j] = state[i + 1, j] + weight * errors[t, j]
            change[i] = change[i + 1] - share * gain[i]
            gain[i] -= share * change[i + 1]
    return errors, variances, state[:size]


@njit(cache=True)
def conditional_errors(data: Floats, ar: Floats, ma: Floats) -> Floats:
    """Return the one-step errors if the first values are given, and earlier errors are 0."""
    (n, columns), p = data.shape, len(ar) - 1
    errors = np.zeros((n - p, columns))
    for t in range(n - p):
        for i in range(p + 1):
            if ar[i]:
                for j in range(columns):
                    errors[t, j] += ar[i] * data[t + p - i, j]
        for i in range(1, min(len(ma), t + 1)):
            if ma[i]:
                for j in range(columns):
                    errors[t, j] -= ma[i] * errors[t - i, j]
    return errors


@njit(cache=True)
def _unexplained(table: Floats) -> float:
    """Regress the first column on the others, and return the mean squared residual.

    This is the modified Gram-Schmidt method, from the last column back. It overwrites `table`.
    """
    n, columns = table.shape
    products = np.empty(columns)
    for k in range(columns - 1, -1, -1):
        for j in range(k + 1):
            products[j] = 0.0
        for t in range(n):
            for j in range(k + 1):
                products[j] += table[t, k] * table[t, j]
        if products[k] > 0:
            for t in range(n):
                weight = table[t, k] / products[k]
                for j in range(k):
                    table[t, j] -= weight * products[j]
    return products[0] / n


@njit(cache=True, error_model="numpy")
def log_variance(
    coefficients: Floats, data: Floats, p: int, q: int, P: int, period: int, exact: bool
) -> float:
    """Return -2 log-likelihood a value, less `log(2 pi) + 1`, at the best slopes and variance.

    Unless `exact`, it comes from the conditional sum of squares. It is infinite for coefficients
    that have no likelihood.
    """
    ar, ma = arma_polynomials(coefficients, p, q, P, period)
    # The exact likelihood often peaks at an MA root of 1, so the search may go a little beyond.
    if not roots_beyond(ma, 0.99):
        return np.inf
    if not exact:
        return np.log(_unexplained(conditional_errors(data, ar, ma)) + PERFECT)
    if not roots_beyond(ar, 1.0001):
        return np.inf
    errors, variances, _ = innovations(data, ar, ma)
    determinant = 1.0
    for t in range(len(errors)):
        if not variances[t] > 0:
            return np.inf
        determinant *= variances[t]
        weight = 1 / np.sqrt(variances[t])
        for j in range(errors.shape[1]):
            errors[t, j] *= weight
    return np.log(_unexplained(errors) + PERFECT) + np.log(determinant) / len(errors)
