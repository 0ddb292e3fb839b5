"""The files that a lesson reads beside its main series, and the months that they cover."""

import warnings

import pandas as pd

from carga.data.reading import read_table
from carga.errors import DataWarning, InputError


def read_side_file(path: str, parameter: str) -> pd.DataFrame:
    """Read the table that `parameter` names, and print what the reader found in it."""
    try:
        table = read_table(path)
    except InputError as error:
        raise InputError(
            f"{parameter}: {error} (read_options apply to data_path alone. If this file needs an "
            "option, read it with carga.read_table and save the result with to_csv.)"
        ) from None
    if "report" in table.attrs:
        print(table.attrs["report"])
    table.attrs = {}  # pandas copies them deeply in every operation.
    return table


def cut_to_cover(y: pd.Series, cover: pd.DataFrame, parameter: str, at_least: int) -> pd.Series:
    """Return the months of `y` that `cover`, the table behind `parameter`, also has."""
    kept = y[cover.index[0] : cover.index[-1]]
    spans = (
        f"The data of {parameter} (the bundled ones, if it is empty) run from "
        f"{cover.index[0]:%Y-%m} to {cover.index[-1]:%Y-%m}, and cover {len(kept)} of the "
        f"series' {len(y)} months"
    )
    if len(kept) < at_least:
        raise InputError(
            f"{spans}. This lesson needs {at_least}. Set {parameter} to a file that covers more. "
            "INMET's daily temperatures and SGS's indicators read as they are downloaded."
        )
    if len(kept) < len(y):
        warnings.warn(f"{spans}. The rest are left out.", DataWarning, stacklevel=2)
    return kept
