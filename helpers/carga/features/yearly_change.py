"""V12m: the percentage change of a monthly series over twelve months, and the way back."""

from typing import TypeVar

import pandas as pd

from carga.errors import InputError
from carga.features.steps import step_of

Data = TypeVar("Data", pd.Series, pd.DataFrame)


def v12m(x: Data) -> Data:
    """Return `100 (x_t / x_{t-12} - 1)`.

    It is NaN in the first year, and where either value is zero or their signs differ.
    """
    if step_of(x) != "monthly":
        raise InputError(f"V12m needs monthly values, not {step_of(x)} ones. Resample them first.")
    if isinstance(x, pd.DataFrame):  # As one block of numbers, on which pandas is far faster.
        x = pd.DataFrame(x.to_numpy(float), x.index, x.columns)
    year_before = x.shift(12)
    return (100 * (x / year_before - 1)).where(x * year_before > 0)


def from_v12m(change: pd.Series, y: pd.Series) -> pd.Series:
    """Return `y_{t-12} (1 + change_t / 100)`: the level that each twelve-month change implies."""
    return y.shift(12, freq="MS").reindex(change.index) * (1 + change / 100)


def touches_zero(table: pd.DataFrame) -> list[str]:
    """Name the columns that reach or cross zero, for which a percentage change has no meaning."""
    return list(table.columns[(table.min() <= 0) & (table.max() >= 0)])
