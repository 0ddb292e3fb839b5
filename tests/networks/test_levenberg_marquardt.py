"""The compiled kernels, against NumPy and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from carga.networks import _arithmetic as arithmetic
from carga.networks import _levenberg_marquardt as lm

# Fewer weights than rows, as many, more, and more rows than one block of the Jacobian.
CASES = [((2, 3, 1), 30), ((2, 3, 1), 13), ((5, 7, 6, 1), 11), ((1, 2, 3, 2, 1), 300)]
every_case = pytest.mark.parametrize(("sizes", "rows"), CASES)


def state(sizes, rows):
    random, sizes = np.random.RandomState(0), np.array(sizes)
    weights = random.normal(size=len(lm.nguyen_widrow(sizes, random))) / 2
    inputs = random.uniform(-1, 1, (sizes[0], rows))
    signals = lm.forward(weights, sizes, inputs)
    slopes = lm.backward(weights, sizes, signals)
    return weights, sizes, inputs, signals, slopes, lm.jacobian(sizes, signals, slopes, 0, rows)


@given(st.floats(allow_nan=False))
def test_the_compiled_tanh_is_numpys(x):
    values = np.r_[x, np.linspace(-25, 25, 999)][None, :]
    expected = np.tanh(values)
    arithmetic.tanh_in_place(values)
    assert_allclose(values, expected, rtol=5e-15, atol=1e-300)


@given(st.integers(1, 14), st.integers(1, 14))
def test_linear_algebra_agrees_with_numpy(rows, size):
    random = np.random.default_rng([rows, size])
    A, b, gram = random.normal(size=(rows, size)), random.normal(size=size), np.zeros((size, size))
    arithmetic.add_gram(A, gram)
    root, inverse = arithmetic.factorise(gram, 0.5), np.linalg.inv(A.T @ A + 0.5 * np.eye(size))
    expected = inverse @ b
    arithmetic.solve(root, b)
    assert_allclose(b, expected, atol=1e-10)
    assert arithmetic.trace_of_inverse(root) == pytest.approx(np.trace(inverse))


@every_case
def test_jacobian_agrees_with_finite_differences(sizes, rows):
    weights, sizes, inputs, *_, J = state(sizes, rows)
    measured = [
        lm.forward(weights + d, sizes, inputs)[-1] - lm.forward(weights - d, sizes, inputs)[-1]
        for d in 1e-6 * np.eye(len(weights))
    ]
    assert_allclose(J, np.transpose(measured) / 2e-6, atol=1e-8)


@every_case
@pytest.mark.parametrize("decay", [0.0, 0.3])
def test_both_forms_of_the_step_solve_the_normal_equations(sizes, rows, decay):
    weights, sizes, _, signals, slopes, J = state(sizes, rows)
    errors, mu = np.cos(np.arange(rows)), 0.01
    system = J.T @ J + (mu + decay) * np.eye(len(weights))
    expected = weights - np.linalg.solve(system, J.T @ errors + decay * weights)
    grams = [
        lm.gram_of_rows(sizes, signals, slopes),
        lm.gram_matrix(sizes, signals, slopes, len(weights)),
    ]
    if rows < len(weights):
        grams.append(np.tril(J.T @ J))
    for gram in grams:
        moved = lm.step(weights, sizes, signals, slopes, errors, gram, mu, decay)
        assert_allclose(moved, expected, atol=1e-8)


def test_nguyen_widrow_spreads_the_units():
    sizes = np.array([2, 9, 1])
    first = lm.layer_weights(lm.nguyen_widrow(sizes, np.random.RandomState(0)), sizes, 0)
    assert_allclose(np.linalg.norm(first[:, :2], axis=1), 0.7 * 3)
    assert_allclose(np.abs(first[:, 2]), np.abs(np.linspace(-2.1, 2.1, 9)), atol=1e-12)
