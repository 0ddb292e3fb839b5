"""One epoch of per-sample backpropagation: a 5-15-1 network on 3,000 samples."""

import warnings

from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from benchmarks.timing import Timing, median_seconds
from carga.data import samples
from carga.features._days import join_weekday
from carga.features._lags import lag_matrix
from carga.networks import TimeDelayNetwork


def measure() -> Timing:
    """Time whole fits, and divide by their epochs. Ours runs as many as a typical fit."""
    load = join_weekday(samples.zones()["zone_1"], "Thursday").iloc[:3005]
    scaled = (load - load.min()) / (load.max() - load.min())
    rows, targets = lag_matrix(scaled, range(1, 6)).to_numpy(), scaled.to_numpy()[5:]
    ours = TimeDelayNetwork(hidden=15, tol=0, max_epochs=50)
    peer = MLPRegressor(
        hidden_layer_sizes=(15,),
        activation="logistic",
        solver="sgd",
        alpha=0,
        batch_size=1,
        learning_rate_init=0.1,
        momentum=0.8,
        nesterovs_momentum=False,
        shuffle=False,
        max_iter=2,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        peer_seconds = median_seconds(lambda: peer.fit(rows, targets)) / peer.n_iter_
    ours_seconds = median_seconds(lambda: ours.fit(rows, targets)) / ours.n_iter_
    return Timing(ours_seconds, "scikit-learn MLPRegressor(batch_size=1)", peer_seconds)
