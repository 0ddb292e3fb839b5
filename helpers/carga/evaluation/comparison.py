"""Is one forecast really better than another, or was it lucky?"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.errors import InputError
from carga.evaluation.measures import measured_pairs


class Comparison(NamedTuple):
    """A test's result. A negative statistic favours the first forecast."""

    statistic: float
    p_value: float


def diebold_mariano(
    actual: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    horizon: int = 1,
    loss: Literal["absolute", "squared"] = "absolute",
) -> Comparison:
    """Test whether two forecasts have the same expected loss, against either being better.

    This is statsmodels' test with its small-sample correction, and equals R's
    `dm.test(varestimator="bartlett")`. To compare one mean error an origin, pass zeros as `actual`
    and the two series of mean errors as the forecasts.

    Parameters
    ----------
    horizon : int
        How many consecutive forecasts share an unknown stretch of the future: 1 where the scored
        windows do not overlap.
    """
    from statsmodels.tsa.stattools import diebold_mariano_test  # Slow to import.

    powers = {"absolute": 1, "squared": 2}
    if loss not in powers:
        raise InputError(f"The loss must be 'absolute' or 'squared', not {loss!r}.")
    (y, a), (_, b) = measured_pairs(actual, first), measured_pairs(actual, second)
    if horizon < 1 or len(y) < horizon + 2:
        raise InputError(
            f"The test needs a horizon from 1 up and two more pairs than that; got a horizon of "
            f"{horizon} and {len(y)} pairs. Use more origins."
        )
    gap = np.abs(y - a) ** powers[loss] - np.abs(y - b) ** powers[loss]
    if not gap.any():
        return Comparison(0.0, 1.0)
    if np.ptp(gap) == 0:
        return Comparison(float(np.copysign(np.inf, gap[0])), 0.0)
    result = diebold_mariano_test(
        y, a, b, criterion="poly", power=powers[loss], horizon=horizon, lags=horizon - 1,
        harvey_adj=True,
    )  # fmt: skip
    return Comparison(float(result.statistic), float(result.pvalue))


def holm(p_values: pd.Series) -> pd.Series:
    """Raise p-values by Holm's rule, so that 5% bounds the chance of any false finding."""
    from statsmodels.stats.multitest import multipletests  # Slow to import.

    return pd.Series(multipletests(p_values, method="holm")[1], index=p_values.index)
