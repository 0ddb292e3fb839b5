"""Measures of a forecast band, under the names of Andrade, Camargo and Teive (2010)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga._common import Floats
from carga.errors import InputError
from carga.evaluation.measures import measured_pairs


def band_excess(actual: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """Return how far each measured value lies beyond the band: 0 inside it or on its edge."""
    (y, low), (_, high) = measured_pairs(actual, lower), measured_pairs(actual, upper)
    if (low > high).any():
        raise InputError("The band's lower edge lies above its upper edge. Swap the two.")
    return np.maximum(low - y, 0) + np.maximum(y - high, 0)


def score_band(actual: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> pd.Series:
    """Return a band's four measures. All but the first are in the series' units.

    Returns
    -------
    pandas.Series
        `PF`, the percentage of values outside; `EF`, the largest excess beyond the band; `DMC`,
        the mean excess over all values, with 0 for those inside; and `LMF`, the mean width.
    """
    excess = band_excess(actual, lower, upper)
    width = measured_pairs(actual, upper)[1] - measured_pairs(actual, lower)[1]
    failures = 100 * np.mean(excess > 0)
    return pd.Series(
        {"PF": failures, "EF": excess.max(), "DMC": excess.mean(), "LMF": width.mean()}
    )
