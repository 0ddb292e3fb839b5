"""Forecast the series in a file, and write the forecast, its evidence and its report."""

from collections.abc import Mapping
from copy import copy
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from carga.automatic.contest import Progress
from carga.automatic.procedure import AutomaticForecast, forecast_automatically
from carga.data import samples
from carga.data.outputs import OutputFolder, named_inputs
from carga.data.outputs.inputs import expanded
from carga.data.outputs.names import FORECAST_FILES
from carga.data.outputs.notebooks import running_notebook_folder
from carga.data.reading import read_dates, read_series
from carga.data.writing import write_atomically, write_csv
from carga.errors import InputError
from carga.features.calendar import Holidays, holiday_dates
from carga.features.steps import step_of
from carga.runs.forecast_report import forecast_report

OUTPUTS = FORECAST_FILES
#: Activity, industry, retail, prices, interest and the exchange rate.
_INDICATORS = ["ibc_br", "pim_geral", "pmc_varejo", "ipca", "selic", "cambio_ptax"]


def find_holidays(text: str, dayfirst: bool | None = None) -> Holidays:
    """Return the dates in the file `text`, or else the country code that it is, checked."""
    if not text:
        return None
    if expanded(text).is_file():
        try:
            return list(read_dates(text, dayfirst=dayfirst))
        except InputError as error:
            raise InputError(f"In the file of holidays: {error}") from None
    holiday_dates(text, [])
    return text


def bundled_indicators(y: pd.Series) -> dict[str, Any]:
    """Return `X` and `publication_lags` for a monthly series that Brazil's indicators cover."""
    X = samples.indicators()[_INDICATORS]
    if step_of(y) != "monthly" or y.last_valid_index() not in X.index:
        return {}
    return {"X": X, "publication_lags": samples.publication_lags(X.columns)}


def forecast_file(
    path: Path,
    horizon: int,
    out: Path,
    holidays: str = "",
    n_origins: int | None = None,
    read_options: Mapping[str, Any] | None = None,
    progress: Progress = iter,
    force: bool = False,
) -> AutomaticForecast:
    """Do all that `carga forecast` does. `read_options` go to `carga.read_series`."""
    options = dict(read_options or {})
    inputs = named_inputs({"data_path": path, "holidays": holidays, "read_options": options})
    with OutputFolder(out, inputs, force, job="forecast").replacing(OUTPUTS) as draft:
        y = read_series(path, **options)
        reading, y.attrs = str(y.attrs.get("report", "")), {}
        dates = find_holidays(holidays, options.get("dayfirst"))
        # The matrices are small, so one thread is faster.
        with threadpool_limits(1):
            result = forecast_automatically(
                y, horizon, dates, n_origins=n_origins, progress=progress, **bundled_indicators(y)
            )
        _fill(draft, result, reading, Path(holidays).name)
    return result


def write_results(
    result: AutomaticForecast, out: Path, reading: str = "", holidays: str = "", force: bool = False
) -> None:
    """Write `OUTPUTS` into `out`. The report quotes `reading`, and names the `holidays` used.

    With `force`, somebody else's file in the way is set aside. In a lesson, its inputs are safe.
    """
    inputs = named_inputs({"holidays": holidays})
    folder = running_notebook_folder(out) or OutputFolder(out, inputs, job="forecast")
    folder = copy(folder)  # `force` is for this call alone.
    folder.force |= force
    with folder.replacing(OUTPUTS) as draft:
        _fill(draft, result, reading, holidays)


def _fill(draft: Path, result: AutomaticForecast, reading: str, holidays: str) -> None:
    ranking = result.ranking.assign(chosen=result.ranking.index.isin(result.chosen))
    write_csv(result.table.reset_index(), draft / "forecast.csv")
    write_csv(ranking.reset_index(), draft / "ranking.csv")
    write_csv(result.backtest().assign(series=result.data.repaired.name), draft / "backtest.csv")
    write_csv(result.data.repairs, draft / "repairs.csv")
    write_atomically(draft / "report.html", forecast_report(result, reading, holidays))
