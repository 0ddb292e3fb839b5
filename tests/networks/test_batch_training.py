import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import clone

from carga import InputError
from carga.networks import TimeDelayNetwork
from carga.networks._batch_training import LANES, Training, fit_batch


def rows_of(seed, inputs=3):
    load = 5 + np.sin(np.arange(90) / 2) + np.random.default_rng(seed).normal(0, 0.1, 90)
    return sliding_window_view(load[:-1], inputs)[:, ::-1], load[inputs:]


def test_each_network_is_the_one_that_fit_gives():
    """More networks than lanes, of mixed shapes and settings, stopping at different epochs."""
    trainings = [
        Training(
            TimeDelayNetwork(
                hidden=2 if seed % 7 == 0 else 5,
                fed_back=(2, 2, 0, 2, 1)[seed % 5],
                learning_rate=(0.1, 0.5)[seed % 2],
                momentum=(0, 0.8, 0.8)[seed % 3],
                tol=1e-4,
                max_epochs=40,
                random_state=seed,
                start_centre=0.5 * (seed % 4 == 0),
            ),
            *rows_of(seed),
            rules=("after", "during"),
        )
        for seed in range(4 * LANES)
    ]
    endings = set()
    for (network, rows, targets, _), fitted in zip(trainings, fit_batch(trainings), strict=True):
        assert not hasattr(network, "low_") and len(fitted) == 2
        for rule, ours in fitted.items():
            alone = clone(network).set_params(epoch_error=rule).fit(rows, targets)
            np.testing.assert_array_equal(ours.hidden_weights_, alone.hidden_weights_)
            np.testing.assert_array_equal(ours.predict(rows), alone.predict(rows))
            np.testing.assert_allclose(ours.loss_curve_, alone.loss_curve_, rtol=1e-12)
            assert (ours.converged_, ours.get_params()) == (alone.converged_, alone.get_params())
            endings.add((ours.converged_, ours.n_iter_))
    assert len(endings) > 10 and (False, 40) in endings


def test_a_gap_is_refused_as_by_fit():
    rows, targets = rows_of(0)
    with pytest.raises(InputError):
        fit_batch([Training(TimeDelayNetwork(), rows, targets * np.nan)])
