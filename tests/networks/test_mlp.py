import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from carga import InputError
from carga.networks import BayesianMLP, LevenbergMarquardtMLP
from carga.networks import _levenberg_marquardt as lm

both = pytest.mark.parametrize("kind", [LevenbergMarquardtMLP, BayesianMLP])


def wave(rows, noise=0.1, seed=0, inputs=1):
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (rows, inputs))
    return X, np.sin(3 * X[:, 0]) + noise * random.normal(size=rows)


@both
def test_passes_scikit_learns_checks(kind):
    check_estimator(kind(), on_skip=None)


@both
def test_works_in_a_pipeline_and_a_grid_search(kind):
    X, y = wave(120)
    setting = f"{kind.__name__.lower()}__hidden_layer_sizes"
    pipeline = make_pipeline(StandardScaler(), kind(random_state=0))
    search = GridSearchCV(pipeline, {setting: [1, (4,), (3, 3)]}, cv=TimeSeriesSplit(2)).fit(X, y)
    assert search.best_params_[setting] != 1 and search.best_score_ > 0.95


@both
def test_prediction_follows_from_the_exposed_weights(kind):
    X, y = wave(50, inputs=2)
    options = {} if kind is BayesianMLP else {"validation_size": 0}
    net = kind((4, 3), max_iter=9, random_state=0, **options).fit(X, y)
    signal = 2 * (X - X.min(0)) / np.ptp(X, axis=0) - 1
    for weights, biases in zip(net.coefs_, net.intercepts_, strict=True):
        signal = np.tanh(total := signal @ weights + biases)
    assert_allclose(net.predict(X), y.min() + np.ptp(y) * (total[:, 0] + 1) / 2, atol=1e-12)
    assert net.loss_curve_[-1] == pytest.approx(np.mean((net.predict(X) - y) ** 2))


@pytest.mark.parametrize("seed", range(3))
def test_bayesian_net_finds_the_noise_and_ignores_spare_units(seed):
    X, y = wave(80, seed=seed)
    drawn = np.std(y - np.sin(3 * X[:, 0]))
    nets = [BayesianMLP(h, random_state=seed).fit(X, 50 * y) for h in (4, 10, 20, 40, 80)]
    assert_allclose([net.noise_std_ for net in nets], 50 * drawn, rtol=0.1)
    gammas = [net.gamma_ for net in nets]
    assert min(gammas) > 4 and max(gammas) < 10 and np.ptp(gammas) < 2.5


@pytest.mark.parametrize("units", [3, 20])
def test_gamma_and_the_penalty_follow_mackays_formulas(units):
    X, y = wave(40)
    X, y = (2 * (v - v.min()) / np.ptp(v) - 1 for v in (X, y))
    net = BayesianMLP(units, max_iter=2000, tol=1e-12, random_state=0).fit(X, y)
    w, sizes = net.weights_, net.layer_sizes_
    signals = lm.forward(w, sizes, X.T.copy())
    J = lm.jacobian(sizes, signals, lm.backward(w, sizes, signals), 0, len(y))
    alpha = net.gamma_ / (2 * w @ w)
    beta = (len(y) - net.gamma_) / (2 * np.sum((net.predict(X) - y) ** 2))
    gamma = len(w) - alpha * np.trace(np.linalg.inv(beta * J.T @ J + alpha * np.eye(len(w))))
    assert (net.gamma_, net.decay_) == pytest.approx((gamma, alpha / beta), rel=1e-3)


def test_early_stopping_holds_out_the_last_rows_and_keeps_the_best_weights():
    X, y = wave(60, noise=0.4)
    net = LevenbergMarquardtMLP(12, validation_size=15, random_state=0).fit(X, y)
    held = np.mean((net.predict(X[45:]) - y[45:]) ** 2)
    assert held == pytest.approx(net.validation_curve_[1:].min())
    assert net.n_iter_ == net.best_iter_ + 6
    by_share = LevenbergMarquardtMLP(12, validation_size=0.25, random_state=0).fit(X, y)
    alone = LevenbergMarquardtMLP(12, validation_size=0, max_iter=net.best_iter_, random_state=0)
    assert_array_equal(by_share.weights_, net.weights_)
    assert_array_equal(alone.fit(X[:45], y[:45]).weights_, net.weights_)


def test_stops_at_the_goal():
    X, y = wave(60, noise=0)
    net = LevenbergMarquardtMLP(5, validation_size=0, goal=0.01, random_state=0).fit(X, 100 * y)
    assert net.loss_curve_[-1] <= 0.01 < net.loss_curve_[-2]
    assert (np.diff(net.loss_curve_) < 0).all()


@both
@pytest.mark.parametrize("hidden", [4, (20, 20)])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_trains_on_constant_columns_and_duplicate_rows(kind, hidden, noise):
    X, y = wave(25, noise)
    X, y = np.tile(np.c_[X, X, np.full(25, 7.0)], (2, 1)), np.tile(y, 2)
    net = kind(hidden, max_iter=100, random_state=0).fit(X, y)
    assert net.score(X, y) > 0.98
    assert_array_equal(net.predict(X * [1, 1, 99]), net.predict(X))


@both
@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_units_do_not_matter(kind, size):
    X, y = wave(50)
    net = kind(3, max_iter=5, random_state=0)
    expected = net.fit(X, y).predict(X)
    assert_allclose(net.fit(X * size, y * size).predict(X * size) / size, expected, atol=1e-6)


@both
@pytest.mark.parametrize("rows", [1, 2, 30])
def test_a_constant_target_is_returned(kind, rows):
    X, _ = wave(rows)
    assert_array_equal(kind(random_state=0).fit(X, np.full(rows, 3.5)).predict(X + 1), 3.5)


@both
def test_learns_from_thousands_of_rows(kind):
    X, y = wave(3000, inputs=4)
    net = kind(8, max_iter=40, random_state=0).fit(X, y)
    assert np.std(net.predict(X) - np.sin(3 * X[:, 0])) < 0.03


@both
def test_nan_is_named(kind):
    X, y = wave(20, inputs=3)
    holed = X.copy()
    holed[4, 2] = np.nan
    for call in (lambda: kind().fit(holed, y), lambda: kind().fit(X, y).predict(holed)):
        with pytest.raises(InputError, match=r"NaN.*row 4, column 2"):
            call()
    with pytest.raises(InputError, match="y contains NaN"):
        kind().fit(X, holed[:, 2])


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "hidden_layer_sizes": [(), 0, (3, -1), 2.5, "8", None],
        "validation_size": [1.0, -1, 20, True, "0.2", np.nan],
        "patience": [0],
        "max_iter": [0, 1.5],
        "goal": [-1, np.nan],
        "tol": [None],
    }.items(),
)
def test_a_bad_setting_is_named(name, values):
    for value in values:
        with pytest.raises(InputError, match=name):
            LevenbergMarquardtMLP(**{name: value}).fit(*wave(20))


def test_a_system_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="too many"):
        BayesianMLP((100, 100)).fit(*wave(7000))
