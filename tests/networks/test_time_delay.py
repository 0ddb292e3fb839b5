import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from carga import InputError
from carga.networks import TimeDelayNetwork

RANDOM = np.random.default_rng(0)
ROWS, TARGETS = RANDOM.random((12, 3)), RANDOM.random(12)
WAVE = 500 + 100 * np.sin(2 * np.pi * np.arange(1200) / 24)
LAGGED = np.column_stack([WAVE[2:-1], WAVE[1:-2], WAVE[:-3]])


def weights(network):
    return np.r_[network.hidden_weights_.ravel(), network.output_weights_]


def output(flat, inputs):
    """A network of four hidden units, written from its definition."""
    hidden = expit(np.r_[inputs, 1] @ flat[:-5].reshape(-1, 4))
    return expit(np.r_[hidden, 1] @ flat[-5:])


def half_squared_error(flat, inputs, target):
    return (target - output(flat, inputs)) ** 2 / 2


@pytest.mark.parametrize("fed_back", [0, 2])
def test_two_epochs_follow_the_finite_difference_gradient(fed_back):
    network = TimeDelayNetwork(4, fed_back, bounds=(0, 1), tol=0, max_epochs=2)
    flat, step = weights(clone(network).set_params(learning_rate=0).fit(ROWS, TARGETS)), 0
    for _ in range(2):
        outputs = [0, 0]
        for row, target in zip(ROWS, TARGETS, strict=True):
            inputs = np.r_[row, outputs[:fed_back]]
            outputs.insert(0, output(flat, inputs))
            step = 0.8 * step - 0.1 * approx_fprime(flat, half_squared_error, 1e-8, inputs, target)
            flat = flat + step
    np.testing.assert_allclose(weights(network.fit(ROWS, TARGETS)), flat, atol=1e-6)


@pytest.mark.parametrize("fed_back", [0, 2])
def test_predictions_take_the_inputs_of_table_1(fed_back):
    network = TimeDelayNetwork(4, fed_back, bounds=(0, 2)).fit(ROWS, TARGETS)
    outputs = [0, 0]
    for row in ROWS:
        outputs.insert(0, output(weights(network), np.r_[row / 2, outputs[:fed_back]]))
    np.testing.assert_allclose(network.predict(ROWS), 2 * np.array(outputs[-3::-1]))
    error = np.mean(((network.predict(ROWS) - TARGETS) / 2) ** 2) / 2
    assert network.loss_curve_[-1] == pytest.approx(error)


@pytest.mark.parametrize("epoch_error", ["after", "during"])
def test_stops_at_the_first_small_change(epoch_error):
    network = TimeDelayNetwork(epoch_error=epoch_error).fit(LAGGED, WAVE[3:])
    changes = np.abs(np.diff(network.loss_curve_))
    assert network.converged_ and changes[-1] <= 1e-6 < changes[:-1].min()
    assert network.score(LAGGED, WAVE[3:]) > 0.97
    assert not network.set_params(max_epochs=2).fit(LAGGED, WAVE[3:]).converged_


def test_a_free_run_feeds_each_output_back():
    network = TimeDelayNetwork().fit(LAGGED, WAVE[3:])
    values = list(WAVE)
    for _ in range(6):
        values.append(network.predict([values[:-4:-1]])[0])
    np.testing.assert_allclose(network.free_run(WAVE, 6), values[-6:])
    with pytest.raises(InputError, match="3 values with no gap"):
        network.free_run([1, np.nan, 2], 6)
    with pytest.raises(InputError, match="fed_back=0"):
        TimeDelayNetwork(fed_back=2).fit(ROWS, TARGETS).free_run(WAVE, 6)


def test_units_and_sign_do_not_matter():
    plain = TimeDelayNetwork(max_epochs=5).fit(LAGGED, WAVE[3:]).predict(LAGGED)
    moved = TimeDelayNetwork(max_epochs=5).fit(LAGGED / 8 - 70, WAVE[3:] / 8 - 70)
    np.testing.assert_allclose(moved.predict(LAGGED / 8 - 70), plain / 8 - 70, atol=1e-8)
    assert (TimeDelayNetwork().fit(ROWS, np.full(12, 7)).predict(ROWS) == 7).all()


@pytest.mark.parametrize(
    "setting",
    [{"hidden": 0}, {"fed_back": -1}, {"momentum": 1}, {"bounds": (3, 3)}, {"epoch_error": "end"}],
    ids=str,
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        TimeDelayNetwork(**setting).fit(ROWS, TARGETS)


def test_is_a_scikit_learn_regressor():
    check_estimator(TimeDelayNetwork(max_epochs=100), on_skip=None)


def test_a_free_run_with_feedback_is_table_1_on_its_own_outputs():
    network = TimeDelayNetwork(fed_back=2, max_epochs=20).fit(LAGGED, WAVE[3:])
    run = network.free_run(WAVE, 6, network.predict(LAGGED))
    longer = np.r_[WAVE, run]
    rows = [longer[t - 3 : t][::-1] for t in range(len(WAVE), len(longer))]
    np.testing.assert_allclose(network.predict(np.vstack([LAGGED, rows]))[-6:], run)


def test_the_starting_weights_lie_around_their_centre():
    start = TimeDelayNetwork(20, learning_rate=0, start_centre=0.5).fit(ROWS, TARGETS)
    assert 0 <= start.hidden_weights_.min() < 0.1 and 0.9 < start.hidden_weights_.max() <= 1
    with pytest.raises(InputError, match="start_centre"):
        TimeDelayNetwork(start_centre=np.nan).fit(ROWS, TARGETS)
