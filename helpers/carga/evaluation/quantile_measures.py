"""Measures of quantile forecasts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from carga.errors import InputError
from carga.evaluation.measures import measured_pairs


def checked_levels(levels: Iterable[float] | float | None) -> list[float]:
    """Return quantile levels as a list, in the order given and without repeats."""
    if levels is None:
        return []
    listed = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    try:
        given = [float(level) for level in listed]
    except (TypeError, ValueError):
        raise InputError(f"Give quantiles as numbers, like [0.05, 0.95], not {levels!r}.") from None
    for level in given:
        if not 0 < level < 1:
            raise InputError(
                f"A quantile's level must lie between 0 and 1, not {level:g}. Write 95% as 0.95."
            )
    return list(dict.fromkeys(given))


def pinball(actual: ArrayLike, quantile: ArrayLike, level: float) -> float:
    """Return the pinball loss, `mean(max(level (y - q), (level - 1) (y - q)))`.

    The true quantile has the lowest expected loss.
    """
    (level,), (y, q) = checked_levels(level), measured_pairs(actual, quantile)
    return float(np.mean(np.maximum(level * (y - q), (level - 1) * (y - q))))


def score_quantiles(actual: ArrayLike, quantiles: pd.DataFrame) -> pd.DataFrame:
    """Score each column of `quantiles`, whose name is its level.

    Returns
    -------
    pandas.DataFrame
        By `level`, the `pinball` loss, and the share of values at or `below` the quantile.
    """
    rows = {}
    for level, quantile in quantiles.items():
        y, q = measured_pairs(actual, quantile)
        rows[level] = [pinball(y, q, level), np.mean(y <= q)]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["pinball", "below"])
    return table.rename_axis("level")
