"""The bundled extracts of real data. `data/README.md` gives their sources and terms."""

from functools import cache

import numpy as np
import pandas as pd

from carga.data._locations import SAMPLES

__all__ = [
    "consumption",
    "indicator_legend",
    "indicators",
    "publication_lags",
    "stations",
    "temperatures",
    "victoria",
    "zone_history",
    "zone_solution",
    "zone_temperature",
    "zones",
]

_CONSUMPTION_DELAY_DAYS = 30
_CLASSES = {
    "energia_consumo_total": "total",
    "energia_consumo_industria": "industrial",
    "energia_consumo_comercio": "commercial",
    "energia_consumo_residencial": "residential",
}


def _read(name: str, step: str) -> pd.DataFrame:
    return _parsed(name, step).copy()


@cache  # Parsing takes up to a second, and a lab may ask for a sample at every origin.
def _parsed(name: str, step: str) -> pd.DataFrame:
    table = pd.read_csv(SAMPLES / name, index_col="time", parse_dates=True, date_format="ISO8601")
    return table.astype(float).asfreq(step)


def consumption() -> pd.DataFrame:
    """Return Brazil's monthly consumption in GWh: total, industrial, commercial, residential.

    Examples
    --------
    >>> consumption().loc["2020-01-01"].to_dict()
    {'total': 41331.0, 'industrial': 13533.0, 'commercial': 8020.0, 'residential': 12909.0}
    """
    return _read("brazil_monthly.csv.gz", "MS")[list(_CLASSES)].rename(columns=_CLASSES)


def indicators() -> pd.DataFrame:
    """Return Brazil's monthly economic indicators. None of them is electricity consumption.

    Examples
    --------
    >>> indicators().shape
    (276, 68)
    """
    return _read("brazil_monthly.csv.gz", "MS").drop(columns=list(_CLASSES))


def indicator_legend() -> pd.DataFrame:
    """Return each monthly series' publisher, code, units and usual publication delay in days.

    Examples
    --------
    >>> indicator_legend().loc["energia_consumo_total", "units"]
    'GWh'
    """
    return pd.read_csv(SAMPLES / "brazil_monthly_legend.csv", index_col="name")


def publication_lags(columns: pd.Index | list[str]) -> pd.Series:
    """Return the whole months by which each indicator is published after consumption.

    When consumption is known up to month `t`, an indicator with a lag of `k` is known up to
    `t - k`. A name that is not among the bundled indicators gets 0.

    Examples
    --------
    >>> publication_lags(["cambio_efetivo_real", "my_own"]).tolist()
    [2, 0]
    """
    days = indicator_legend()["delay_days"].reindex(list(columns))
    months = np.ceil((days - _CONSUMPTION_DELAY_DAYS) / 30).clip(lower=0).fillna(0)
    return months.astype(int).rename("publication_lag").rename_axis(None)


def temperatures() -> pd.DataFrame:
    """Return monthly temperatures of Brazil's South and Southeast, in degrees Celsius.

    The columns are `mean`, `absolute_minimum` and `mean_minimum`. The source has no daily values,
    so the absolute minimum is approximated by the coldest microregion's.

    Examples
    --------
    >>> temperatures().loc["2010-07-01"].round(1).tolist()
    [18.2, 7.7, 12.3]
    """
    return _read("brazil_temperature.csv.gz", "MS")


def zones() -> pd.DataFrame:
    """Return the hourly load of GEFCom2012's `zone_1` to `zone_20`, in kW.

    Examples
    --------
    >>> zones().loc["2004-01-01 00:00", ["zone_1", "zone_2"]].tolist()
    [16853.0, 126259.0]
    """
    return _read("gefcom2012_hourly.csv.gz", "h").drop(columns="temperature")


def zone_temperature() -> pd.Series:
    """Return the hourly mean of GEFCom2012's weather stations, in degrees Celsius.

    Examples
    --------
    >>> zone_temperature().head(3).tolist()
    [5.76, 5.15, 4.24]
    """
    return _read("gefcom2012_hourly.csv.gz", "h")["temperature"]


def stations() -> pd.DataFrame:
    """Return GEFCom2012's `station_1` to `station_11`, hourly, in degrees Celsius.

    They run to the end of the forecast week, 7 July 2008. The entrants had them only up to the
    end of `zone_history`.

    Examples
    --------
    >>> stations()["station_1"].head(3).round(1).tolist()
    [7.8, 7.8, 7.2]
    """
    return (_read("gefcom2012_stations.csv.gz", "h") - 32) / 1.8


def _competition(hidden: bool) -> pd.DataFrame:
    table = _read("gefcom2012_competition.csv.gz", "h")
    return table[table.pop("hidden") == hidden]


def zone_history() -> pd.DataFrame:
    """Return the zones as GEFCom2012's entrants had them: NaN in the eight hidden weeks.

    Examples
    --------
    >>> int(zone_history()["zone_1"].isna().sum()) / (7 * 24)
    8.0
    """
    table = pd.concat([zones(), _competition(hidden=False)]).asfreq("h")
    table.loc[table.index.isin(_competition(hidden=True).index)] = np.nan
    return table


def zone_solution() -> pd.DataFrame:
    """Return the zones in GEFCom2012's eight hidden weeks, and its forecast week of July 2008.

    Examples
    --------
    >>> zone_solution().shape
    (1512, 20)
    """
    return _competition(hidden=True)


def victoria() -> pd.DataFrame:
    """Return Victoria's half-hourly `demand` (MW), `temperature` and `holiday`, in local time.

    Examples
    --------
    >>> victoria().loc["2012-01-01 00:00"].to_dict()
    {'demand': 4382.83, 'temperature': 21.4, 'holiday': 1.0}
    """
    table = _read("victoria_half_hourly.csv.gz", "30min")
    return table.tz_convert("Australia/Melbourne").asfreq("30min")
