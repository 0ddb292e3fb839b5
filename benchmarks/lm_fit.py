"""Five fits of a 5-8-1 net on 200 rows, each to the training error that L-BFGS reaches.

The data are Friedman's generated test function, scaled to [-1, 1] for both. L-BFGS stops by
its default rules, and has no penalty.
"""

import warnings

import numpy as np
from sklearn.datasets import make_friedman1
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import minmax_scale

from benchmarks.timing import Timing, median_seconds
from carga.networks import LevenbergMarquardtMLP

HIDDEN, SEEDS = (8,), range(5)


def measure() -> Timing:
    data = make_friedman1(200, n_features=5, noise=0.5, random_state=0)
    X, y = (minmax_scale(values, (-1, 1)) for values in data)

    def error(net: MLPRegressor | LevenbergMarquardtMLP) -> float:
        return float(np.mean((net.predict(X) - y) ** 2))

    def by_lbfgs() -> list[float]:
        options = {"activation": "tanh", "solver": "lbfgs", "alpha": 0}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return [
                error(
                    MLPRegressor(hidden_layer_sizes=HIDDEN, random_state=seed, **options).fit(X, y)
                )
                for seed in SEEDS
            ]

    goals = by_lbfgs()

    def by_marquardt() -> list[float]:
        nets = (
            LevenbergMarquardtMLP(HIDDEN, validation_size=0, goal=goal, random_state=seed)
            for seed, goal in zip(SEEDS, goals, strict=True)
        )
        return [error(net.fit(X, y)) for net in nets]

    np.testing.assert_array_less(by_marquardt(), goals)
    return Timing(median_seconds(by_marquardt), "scikit-learn's L-BFGS", median_seconds(by_lbfgs))
