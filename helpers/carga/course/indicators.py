"""The economic indicators of a monthly study: the bundled ones, or those in a reader's file."""

import re
import warnings

import numpy as np
import pandas as pd

from carga.course.side_files import read_side_file
from carga.data import samples
from carga.data.samples import publication_lags
from carga.errors import DataWarning, InputError
from carga.features.steps import step_of

__all__ = ["load_indicators", "publication_lags"]

_ELECTRICITY_USE = re.compile(
    r"consum.*(energia|el[eé]tric|electric)|(energia|el[eé]tric|electric).*(consum|demand)", re.I
)
# Electricity consumption in the R package pimfc's table, which names its series only by code.
_ELECTRICITY_CODES = ("38357", "38358", "2027247947")
# Among the bundled indicators, none reaches 0.5 with any class of consumption.
_TWIN_CORRELATION = 0.95


def load_indicators(path: str, y: pd.Series, at_least: int = 36) -> pd.DataFrame:
    """Return monthly indicators for the target `y`: the bundled ones if `path` is empty.

    The table may begin before `y`, which serves lags, and may cover only a part of it. Where the
    two overlap it has no gap. A `DataWarning` names the columns left out: those with gaps in the
    overlap, constant ones, and those that are electricity consumption by name or by movement.

    Raises
    ------
    InputError
        If the file is not monthly, shares fewer than `at_least` months with `y`, or has no
        usable column.
    """
    table = read_side_file(path, "indicators_path") if path else samples.indicators()
    source = "The indicators in indicators_path" if path else "The bundled indicators"
    if step_of(table) != "monthly":
        raise InputError(f"{source} are {step_of(table)}. Give one row a month.")
    table = _well_filled(table.rename(columns=str).replace([np.inf, -np.inf], np.nan), y)
    shared = table.loc[y.index[0] : y.index[-1]]
    if len(shared) < at_least:
        raise InputError(
            f"{source} run {_span(table)}, and the series {_span(y)}. They share {len(shared)} "
            f"months, and {at_least} are needed. Set indicators_path to a file that covers it."
        )
    faults = {
        "are electricity consumption itself": _is_consumption(shared, y),
        "have gaps": shared.isna().any(),
        "never change": shared.nunique() <= 1,
    }
    for fault, found in faults.items():
        names = [name for name in table if found[name]]
        if len(names) == table.shape[1]:
            raise InputError(f"{source} that are left all {fault} {_span(shared)}. Add others.")
        if names:
            message = f"Left out, as they {fault}: {', '.join(names)}."
            warnings.warn(message, DataWarning, stacklevel=2)
            table = table.drop(columns=names)
    return table


def _span(data: pd.Series | pd.DataFrame) -> str:
    if not len(data):
        return "over no month"
    return f"from {data.index[0]:%Y-%m} to {data.index[-1]:%Y-%m}"


def _well_filled(table: pd.DataFrame, y: pd.Series) -> pd.DataFrame:
    """Cut off the ragged ends, where half or more of the columns that overlap `y` are empty."""
    overlapping = table.loc[y.index[0] : y.index[-1]].notna().any()
    counted = table.loc[:, overlapping] if overlapping.any() else table
    filled = table.index[counted.notna().mean(axis="columns") > 0.5]
    return table.loc[filled[0] : filled[-1]] if len(filled) else table


def _is_consumption(shared: pd.DataFrame, y: pd.Series) -> pd.Series:
    """Find the target under another name or unit, by its month-to-month changes."""
    targets = pd.concat([y, samples.consumption()], axis="columns", sort=True).reindex(shared.index)
    changes = pd.concat([shared, targets], axis="columns", ignore_index=True, sort=True).diff()
    count = shared.shape[1]
    likeness = changes.corr(min_periods=12).iloc[:count, count:].set_axis(shared.columns)
    twin = (likeness.abs() > _TWIN_CORRELATION).any(axis="columns")
    named = shared.columns.isin([str(y.name), *_ELECTRICITY_CODES])
    return twin | named | np.array([bool(_ELECTRICITY_USE.search(name)) for name in shared])
