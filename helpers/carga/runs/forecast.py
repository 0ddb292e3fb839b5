"""Forecast the series in a file, and write the forecast, its evidence and its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from carga.automatic.contest import Progress
from carga.automatic.procedure import AutomaticForecast, forecast_automatically
from carga.data import samples
from carga.data.reading import read_dates, read_series
from carga.data.writing import write_atomically, write_csv
from carga.errors import InputError
from carga.features.calendar import Holidays, holiday_dates
from carga.features.steps import step_of
from carga.runs.forecast_report import forecast_report

OUTPUTS = ("forecast.csv", "report.html", "ranking.csv", "backtest.csv", "repairs.csv")
#: Activity, industry, retail, prices, interest and the exchange rate.
_INDICATORS = ["ibc_br", "pim_geral", "pmc_varejo", "ipca", "selic", "cambio_ptax"]


def find_holidays(text: str, dayfirst: bool | None = None) -> Holidays:
    """Return the dates in the file `text`, or else the country code that it is, checked."""
    if not text:
        return None
    if Path(text).is_file():
        try:
            return list(read_dates(text, dayfirst=dayfirst))
        except InputError as error:
            raise InputError(f"In the file of holidays: {error}") from None
    holiday_dates(text, [2000])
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
) -> AutomaticForecast:
    """Do all that `carga forecast` does. `read_options` go to `carga.read_series`."""
    options = dict(read_options or {})
    _check_folder(out, [path, Path(holidays), *map(Path, options.get("also") or [])])
    y = read_series(path, **options)
    reading, y.attrs = str(y.attrs.get("report", "")), {}
    dates = find_holidays(holidays, options.get("dayfirst"))
    # The matrices are small, so one thread is faster.
    with threadpool_limits(1):
        result = forecast_automatically(
            y, horizon, dates, n_origins=n_origins, progress=progress, **bundled_indicators(y)
        )
    write_results(result, out, reading, Path(holidays).name)
    return result


def write_results(
    result: AutomaticForecast, out: Path, reading: str = "", holidays: str = ""
) -> None:
    """Write `OUTPUTS` into `out`. The report quotes `reading`, and names the `holidays` used."""
    report = forecast_report(result, reading, holidays)
    ranking = result.ranking.assign(chosen=result.ranking.index.isin(result.chosen))
    write_csv(result.table.reset_index(), out / "forecast.csv")
    write_csv(ranking.reset_index(), out / "ranking.csv")
    write_csv(result.backtest().assign(series=result.data.repaired.name), out / "backtest.csv")
    write_csv(result.data.repairs, out / "repairs.csv")
    write_atomically(out / "report.html", report)


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Refuse before the backtest, not after it."""
    nearest = next(folder for folder in [out, *out.absolute().parents] if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so {out} cannot be a folder. Choose another --out.")
    for name in OUTPUTS:
        if (out / name).resolve() in {given.resolve() for given in inputs}:
            raise InputError(f"The input {out / name} would be overwritten. Choose another --out.")
