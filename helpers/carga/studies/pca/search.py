"""The audit's searches over shapes and seeds, in arrays, with each net trained only once."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from carga._common import Floats
from carga.networks.shape_search import Shape, shape_outputs, shapes_of
from carga.studies.pca.plan import VALIDATION_MONTHS

YEAR = 12
TEST, VALIDATION = slice(-YEAR, None), slice(-YEAR - VALIDATION_MONTHS, -YEAR)
Rule = Literal["test", "validation", "steadiest", "best start"]


class Search:
    """Trains nets for one target, whose `known` months stop a year before the inputs do."""

    def __init__(self, known: pd.Series, seeds: Sequence[int]) -> None:
        self.known, self.seeds = known, seeds
        self._trained: dict[tuple[bytes, int], dict[Shape, Floats]] = {}

    def __call__(self, inputs: Floats, widths: Sequence[int]) -> Floats:
        """Return outputs by seed, shape and month. `inputs` is one table, or one for each seed."""
        tables = np.broadcast_to(inputs, (len(self.seeds), *inputs.shape[-2:]))
        shapes, y, outputs = shapes_of(widths), self.known.to_numpy(float), []
        for seed, table in zip(self.seeds, tables, strict=True):
            trained = self._trained.setdefault((table.tobytes(), seed), {})
            if new := [shape for shape in shapes if shape not in trained]:
                rows = shape_outputs(table, y, VALIDATION_MONTHS, new, seed)
                trained.update(zip(new, rows, strict=True))
            outputs.append([trained[shape] for shape in shapes])
        return np.array(outputs)


def relative_errors(outputs: Floats, actual: Floats, months: slice) -> Floats:
    """Return the mean absolute relative error over `months`, which are the last axis."""
    return np.abs(outputs[..., months] / actual - 1).mean(axis=-1)


def choose(outputs: Floats, y: Floats, rule: Rule) -> Floats:
    """Return the outputs, by seed and month, of the nets that `rule` picks from a search."""
    months = VALIDATION if rule == "validation" else TEST
    errors = relative_errors(outputs, y[months], months)
    if rule == "steadiest":
        # A few starts alone can agree by chance, so the widths on either side count too.
        by_width = errors.reshape(len(errors), 2, -1)
        highest, lowest = by_width.max(axis=0), by_width.min(axis=0)
        return outputs[:, (maximum_filter1d(highest, 3) - minimum_filter1d(lowest, 3)).argmin()]
    if rule == "best start":
        best = outputs[np.unravel_index(errors.argmin(), errors.shape)]
        return np.tile(best, (len(outputs), 1))
    return outputs[np.arange(len(outputs)), errors.argmin(axis=1)]


def members_of(models: Mapping[str, Floats]) -> Floats:
    """Stack the components' outputs as the combiner's inputs: by seed, month and component."""
    return np.stack([models[name] for name in models if name.startswith("component")], axis=-1)
