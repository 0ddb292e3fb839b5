"""Validate a student's series before lesson 01 uses it."""

import pandas as pd

from carga.course._lesson import require


def refuse_zeros(months: pd.Series) -> None:
    """Stop if the last `months` of a series, which the lesson divides by, hold a zero."""
    require(
        (months != 0).all(),
        f"The last {len(months)} months hold a zero, which we would divide by. Use lesson 10.",
    )
