import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from carga import InputError
from carga.networks._rbf import RBFNetwork, radial_units


def wave(rows=40, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-2, 2, (rows, 2))
    return X, np.sin(X[:, 0]) + 0.5 * X[:, 1] + rng.normal(0, 0.1, rows)


def least_squares(X, y, centres, spread):
    squares = ((X[:, None] - X[centres]) ** 2).sum(axis=2)
    design = np.c_[np.ones(len(X)), np.exp(-(0.8326**2) * squares / spread**2)]
    return design @ np.linalg.lstsq(design, y)[0]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_is_a_scikit_learn_regressor():
    check_estimator(RBFNetwork())


def test_works_in_a_pipeline_and_a_grid_search():
    grid = {"rbfnetwork__spread": [0.01, 2.0], "rbfnetwork__goal": [0.02, 5.0]}
    pipeline = make_pipeline(StandardScaler(), RBFNetwork())
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(3)).fit(*wave(120))
    assert search.best_params_ == {"rbfnetwork__spread": 2.0, "rbfnetwork__goal": 0.02}
    assert search.best_score_ > 0.9


def test_a_unit_gives_a_half_at_one_spread():
    np.testing.assert_allclose(radial_units([[0, 0], [3, 4]], [[0, 0]], 5), [[1], [0.5]], atol=1e-4)


@pytest.mark.parametrize("outputs", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_centres_agree_with_a_brute_force_search(outputs, seed):
    X, y = wave(20, seed)
    y = np.c_[y, X[:, 0] * X[:, 1]][:, :outputs]
    centres, errors = [], [y.var(axis=0).mean()]
    for _ in range(8):
        others = [row for row in range(len(X)) if row not in centres]
        tried = {r: np.mean((y - least_squares(X, y, [*centres, r], 1.5)) ** 2) for r in others}
        centres.append(min(tried, key=tried.get))
        errors.append(min(tried.values()))
    net = RBFNetwork(spread=1.5, max_units=8).fit(X, y)
    assert list(net.centre_rows_) == centres
    np.testing.assert_allclose(net.mse_path_, errors)
    np.testing.assert_allclose(net.predict(X), least_squares(X, y, centres, 1.5), atol=1e-9)


def test_stops_at_the_first_size_that_meets_the_goal():
    X, y = wave()
    net = RBFNetwork(goal=0.05).fit(X, y)
    assert np.mean((net.predict(X) - y) ** 2) <= 0.05 < net.mse_path_[-2]
    np.testing.assert_allclose(RBFNetwork(goal=100).fit(X, y).predict(X), y.mean())
    np.testing.assert_allclose(RBFNetwork(spread=0.3).fit(X, y).predict(X), y, atol=1e-8)


def test_outputs_that_differ_by_a_constant_keep_that_difference_everywhere():
    X, y = wave()
    low, high = RBFNetwork(goal=0.02).fit(X, np.c_[y - 4.5, y + 4.5]).predict(3 * X).T
    np.testing.assert_allclose(high - low, 9)


@pytest.mark.parametrize("spread", [1e-3, 1, 1e3])
def test_trains_on_constant_columns_and_duplicate_rows(spread):
    X, y = wave(10)
    X, y = np.tile(np.c_[X, np.ones(10)], (2, 1)), np.r_[y - 1, y + 1]
    net = RBFNetwork(spread=spread).fit(X, y)
    assert len(set(net.centre_rows_ % 10)) == len(net.centre_rows_)
    assert np.mean((net.predict(X) - y) ** 2) == pytest.approx(net.mse_path_[-1], rel=1e-4)
    assert net.mse_path_[-1] >= 1 - 1e-6


@pytest.mark.parametrize(
    "setting", [{"spread": 0}, {"spread": "1"}, {"goal": -1}, {"max_units": 0}]
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        RBFNetwork(**setting).fit(*wave())


def test_nan_is_named():
    X, y = wave()
    holed = np.where(X > 1.5, np.nan, X)
    with pytest.raises(InputError, match="NaN"):
        RBFNetwork().fit(holed, y)
    with pytest.raises(InputError, match="NaN"):
        RBFNetwork().fit(X, y).predict(holed)


def test_each_size_predicts_as_a_net_stopped_there():
    (X, y), (new, _) = wave(), wave(seed=1)
    stages = RBFNetwork(max_units=6).fit(X, y).predict_by_size(new)
    assert len(stages) == 7 and np.allclose(stages[0], y.mean())
    for size in range(1, 7):
        np.testing.assert_allclose(stages[size], RBFNetwork(max_units=size).fit(X, y).predict(new))
