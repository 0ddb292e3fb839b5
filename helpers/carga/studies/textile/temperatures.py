"""The monthly temperatures of the textile study: the bundled ones, or those in a reader's file."""

import warnings

import pandas as pd

from carga.course.side_files import read_side_file
from carga.data import samples
from carga.errors import DataWarning, InputError
from carga.features.cold_index import fill_with_normals, temperature_statistics


def load_temperatures(path: str) -> pd.DataFrame:
    """Return ITMI's three monthly statistics, with no gap: the bundled ones if `path` is empty.

    The file may be daily or monthly, as `temperature_statistics` describes. A month with too few
    measurements takes its normal from earlier years, and a `DataWarning` counts such months.
    """
    if not path:
        return samples.temperatures()
    return monthly_temperatures(read_side_file(path, "temperature_path"), "temperature_path")


def monthly_temperatures(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Do what `load_temperatures` does for a table, which messages call `source`."""
    measured = temperature_statistics(table)
    filled = fill_with_normals(measured)
    # A gap with no earlier year to draw on cannot be filled, so the record starts after it.
    usable = filled.notna().all(axis="columns")[::-1].cummin()[::-1]
    complete = measured.index[usable & measured.notna().all(axis="columns")]
    if not len(complete):
        raise InputError(
            f"The temperatures in {source} have no run of measured months. A month needs "
            "20 measured days, and each calendar month must be measured at least once."
        )
    span = slice(complete[0], complete[-1])
    gaps = measured[span].index.difference(complete)
    if len(gaps):
        message = (
            f"{len(gaps)} of {len(measured[span])} months have too few temperatures, from "
            f"{gaps[0]:%Y-%m} to {gaps[-1]:%Y-%m}. They count as normal months."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    return filled[span]
