import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.utils.estimator_checks import parametrize_with_checks

from carga import InputError
from carga.errors import CannotFit
from carga.networks._elman import ElmanNetwork, loss_and_gradient

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.uniform(-1, 1, (40, 3)), RANDOM.uniform(-1, 1, 40)
ORDER_MATTERS = dict.fromkeys(
    ["check_methods_sample_order_invariance", "check_methods_subset_invariance"],
    "each output depends on the rows before it",
)


@parametrize_with_checks([ElmanNetwork()], expected_failed_checks=lambda _: ORDER_MATTERS)
def test_is_a_scikit_learn_regressor(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("size", "rows"), [(1, 1), (4, 2), (7, 40)])
def test_the_gradient_equals_finite_differences(size, rows):
    random = np.random.default_rng(size)
    weights = random.normal(0, 0.4, (3 + size + 2) * size + 1)
    data = X[:rows], Y[:rows], random.uniform(-1, 1, size)
    slopes = approx_fprime(weights, lambda w: loss_and_gradient(w, *data)[0], 1e-8)
    np.testing.assert_allclose(loss_and_gradient(weights, *data)[1], slopes, atol=1e-6)


def test_outputs_and_loss_follow_the_formula():
    net = ElmanNetwork(5).fit(X, Y)
    W, U, b, v, c = net.layers()
    state, outputs = np.zeros(5), []
    for x in X:
        state = np.tanh(x @ W + state @ U + b)
        outputs.append(state @ v + c)
    np.testing.assert_allclose(net.predict(X), outputs)
    loss, _, last = loss_and_gradient(net.weights_, X, Y, np.zeros(5))
    assert loss == pytest.approx(np.mean((outputs - Y) ** 2) / 2)
    np.testing.assert_allclose(last, state)


def test_the_context_recalls_an_input_from_three_steps_before():
    noise = np.random.default_rng(1).uniform(-1, 1, (1200, 1))
    target = np.roll(noise[:, 0], 3)
    net = ElmanNetwork().fit(noise[:1000], target[:1000])
    assert net.score(noise[1003:], target[1003:]) > 0.9
    assert net.loss_curve_[-1] < net.loss_curve_[0] / 10


def test_running_free_equals_feeding_predictions_back():
    net, lags, path = ElmanNetwork().fit(X, Y), [1, 2, 7], list(Y)
    for _ in range(5):
        rows = [[path[t - lag] for lag in lags] for t in range(7, len(path) + 1)]
        path.append(net.predict(rows)[-1])
    np.testing.assert_allclose(net.run_free(Y, lags, 5), path[-5:])


@pytest.mark.parametrize("lags", [[1, 2], [0, 1, 2], [1, 2, 41]])
def test_running_free_refuses_lags_that_it_cannot_read(lags):
    with pytest.raises(InputError, match="Give 3 lags"):
        ElmanNetwork().fit(X, Y).run_free(Y, lags, 1)


@pytest.mark.parametrize(
    "bad", [{"hidden_size": 2.5}, {"epochs": 0}, {"window": 0}, {"learning_rate": 0}, {"alpha": -1}]
)
def test_refuses_bad_settings_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        ElmanNetwork(**bad).fit(X, Y)


def test_an_overflow_is_reported():
    with pytest.raises(CannotFit, match="diverged"):
        ElmanNetwork().fit(X, Y * 1e200)
