"""Train early-stopped nets of many shapes on one table, whose rows are in time order.

`y` holds the first rows of `inputs`, and its last `n_validation` stop the training. Later rows of
`inputs` are only forecast, so their targets cannot reach a net. A shape is `(layers, units)`.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from carga.arrays import Floats, seed_of
from carga.errors import InputError
from carga.networks.mlp import LevenbergMarquardtMLP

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
    seed = seed_of(seed, random_state)
    shapes = pd.MultiIndex.from_product([(1, 2), list(widths)], names=["layers", "units"])
    if shapes.empty:
        raise InputError("Give at least one width to try.")
    nets = (net_of_shape(shape, n_validation, seed).fit(X[: len(y)], target) for shape in shapes)
    return pd.DataFrame(np.column_stack([net.predict(X) for net in nets]), inputs.index, shapes)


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
    net, known = net_of_shape(shape, n_validation, seed), np.arange(len(y))
    outputs = net.fit(X[known], target).predict(X)
    training = known[: len(y) - n_validation]
    if not 2 <= folds <= len(training):
        raise InputError(f"Give from 2 to {len(training)} folds, not {folds}.")
    for block in np.array_split(training, folds):
        rest = np.delete(known, block)
        outputs[block] = net.fit(X[rest], target[rest]).predict(X[block])
    return pd.Series(outputs, inputs.index)
