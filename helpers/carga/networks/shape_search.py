"""Train early-stopped nets of many shapes on one table, whose rows are in time order.

`y` holds the first rows of `inputs`, and its last `n_validation` stop the training. Later rows of
`inputs` are only forecast, so their targets cannot reach a net. A shape is `(layers, units)`.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from carga._common import Floats, seed_of
from carga.errors import InputError
from carga.networks.layers import Sizes, forward, nguyen_widrow
from carga.networks.marquardt import train
from carga.networks.mlp import LevenbergMarquardtMLP
from carga.networks.mlp_base import EXACT, _Range, is_count

Shape = tuple[int, int]
#: Early stopping usually comes within 25 steps. A net that can fit exactly would polish for ever.
MOST_STEPS = 100


def _arrays(inputs: pd.DataFrame, y: pd.Series) -> tuple[Floats, Floats]:
    if not inputs.index[: len(y)].equals(y.index):
        raise InputError("The target must have the same stamps as the first rows of the inputs.")
    return inputs.to_numpy(float), y.to_numpy(float)


def net_of_shape(
    shape: Shape, n_validation: int, seed: int = 0, *, random_state: int | None = None
) -> LevenbergMarquardtMLP:
    """Return an untrained net whose layers are equally wide."""
    layers, units = shape
    return LevenbergMarquardtMLP(
        (units,) * layers,
        validation_size=n_validation,
        max_iter=MOST_STEPS,
        random_state=seed_of(seed, random_state),
    )


def shapes_of(widths: Iterable[int]) -> list[Shape]:
    """Return the shapes of one layer, then those of two."""
    widths = list(widths)
    if not widths:
        raise InputError("Give at least one width to try.")
    return [(layers, units) for layers in (1, 2) for units in widths]


@lru_cache(maxsize=32)
def _starts(n_inputs: int, shapes: tuple[Shape, ...], seed: int) -> list[tuple[Floats, Sizes]]:
    """Return each shape's starting weights and sizes. Folds and combiners ask for them again."""
    random, starts = np.random.RandomState(seed), []
    for layers, units in shapes:
        sizes = np.array([n_inputs, *[units] * layers, 1], dtype=np.int64)
        random.seed(seed)  # Far quicker than making a generator.
        starts.append((nguyen_widrow(sizes, random), sizes))
    return starts


def shape_outputs(
    X: Floats, y: Floats, n_validation: int, shapes: Sequence[Shape], random_state: int
) -> Floats:
    """Return a row of outputs for each shape, to the last bit those of `net_of_shape`.

    The data are checked and scaled once, which for such small nets is most of a fit's time.
    """
    usual = is_count(n_validation) and n_validation < len(y) and np.isfinite(X).all()
    if not (usual and np.isfinite(y).all() and all(is_count(units) for _, units in shapes)):
        # The regressor handles the rare cases, and has the words for each fault.
        nets = (net_of_shape(shape, n_validation, random_state) for shape in shapes)
        return np.array([net.fit(X[: len(y)], y).predict(X) for net in nets])
    rows, net = len(y) - n_validation, net_of_shape(shapes[0], n_validation)
    inputs, target = _Range.of(X[:rows]), _Range.of(y[:rows])
    training = inputs.scale(X[:rows]), target.scale(y[:rows])
    held = inputs.scale(X[rows : len(y)]), target.scale(y[rows:])
    every, outputs = inputs.scale(X), []
    for start, sizes in _starts(X.shape[1], tuple(shapes), random_state):
        weights, _, _ = train(
            start, sizes, *training, *held, MOST_STEPS, net.tol, EXACT, net.patience, 0.0
        )
        outputs.append(forward(weights, sizes, every)[-1])
    return target.centre + target.radius * np.array(outputs)


def outputs_by_shape(
    inputs: pd.DataFrame,
    y: pd.Series,
    n_validation: int,
    widths: Iterable[int],
    seed: int = 0,
    *,
    random_state: int | None = None,
) -> pd.DataFrame:
    """Return every row's output from nets of one and of two layers, at each of the `widths`."""
    X, target = _arrays(inputs, y)
    shapes = shapes_of(widths)
    outputs = shape_outputs(X, target, n_validation, shapes, seed_of(seed, random_state))
    columns = pd.MultiIndex.from_tuples(shapes, names=["layers", "units"])
    return pd.DataFrame(outputs.T, inputs.index, columns)


def out_of_fold(
    inputs: pd.DataFrame,
    y: pd.Series,
    n_validation: int,
    shape: Shape,
    seed: int = 0,
    folds: int = 5,
    *,
    random_state: int | None = None,
) -> pd.Series:
    """Return every row's output from a net that did not train on that row.

    The training rows are cut into `folds` blocks, and each is left out in turn. The rows after
    them come from the net that trained on all the blocks.
    """
    X, target = _arrays(inputs, y)
    seed = seed_of(seed, random_state)
    (outputs,) = shape_outputs(X, target, n_validation, [shape], seed)
    known = np.arange(len(y))
    training = known[: len(y) - n_validation]
    if not 2 <= folds <= len(training):
        raise InputError(f"Give from 2 to {len(training)} folds, not {folds}.")
    for block in np.array_split(training, folds):
        rest = np.delete(known, block)
        (moved,) = shape_outputs(X[np.r_[rest, block]], target[rest], n_validation, [shape], seed)
        outputs[block] = moved[len(rest) :]
    return pd.Series(outputs, inputs.index)
