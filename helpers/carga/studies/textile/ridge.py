"""A linear rival on the nets' own inputs, which tells whether the net or the inputs fall short."""

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.preprocessing import scale

from carga._common import Floats
from carga.forecasters.textile_mlp import Examples

PENALTIES = np.logspace(-2, 4, 13)


def _by_penalty(examples: Examples, months: pd.DatetimeIndex, rows: pd.DataFrame) -> Floats:
    """Fit on `months`, and return a column of forecasts of `rows` for each penalty."""
    taught = examples.inputs.loc[months].to_numpy()
    centre, size = taught.mean(axis=0), taught.std(axis=0)
    size[size == 0] = 1
    targets = np.tile(examples.target[months].to_numpy()[:, None], len(PENALTIES))
    model = Ridge(PENALTIES).fit((taught - centre) / size, targets)
    return np.asarray(model.predict((rows.to_numpy() - centre) / size))


def ridge(examples: Examples, leave_one_out: bool = False) -> pd.Series:
    """Return V12m from a ridge regression on every candidate input, standardised.

    Its penalty is chosen like a net's design, on the judge months, unless `leave_one_out` is set.
    """
    inputs, target = examples.inputs.dropna(), examples.target
    if leave_one_out:
        taught = scale(inputs.loc[examples.train].to_numpy())
        best = np.argmin(
            abs(PENALTIES - RidgeCV(PENALTIES).fit(taught, target[examples.train]).alpha_)
        )
    else:
        tried = _by_penalty(examples, examples.trial, inputs.loc[examples.judge])
        best = np.argmin(((tried.T - target[examples.judge].to_numpy()) ** 2).mean(axis=1))
    return pd.Series(_by_penalty(examples, examples.train, inputs)[:, best], inputs.index)
