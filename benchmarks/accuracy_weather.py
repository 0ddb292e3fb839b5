"""`carga.forecast` beside LightGBM, two competitions' best entries, and two operators."""

from pathlib import Path

import numpy as np
import pandas as pd

import carga
from benchmarks.lightgbm_peer import run_peer
from benchmarks.timing import PeerMissing
from carga.automatic import AutomaticForecast
from carga.data import samples
from carga.evaluation import mape, score_quantiles

#: GEFCom2014's best entry and its organisers' benchmark (Hong and others, 2016).
PUBLISHED_PINBALL = {"2010-10": (3.41, 7.19), "2010-11": (5.23, 8.20), "2010-12": (13.47, 24.79)}
EUNITE_WINNER = 1.95


def _needed(real_data: Path | None, name: str) -> Path:
    if real_data is None or not (real_data / name).is_dir():
        raise PeerMissing(f"Set CARGA_REAL_DATA to a folder that holds {name}/.")
    return real_data / name


def _gefcom2014(real_data: Path | None) -> tuple[pd.Series, pd.DataFrame]:
    folder = _needed(real_data, "gefcom2014")
    return carga.read_series(folder / "load.csv"), carga.read_table(folder / "temperature_f.csv.gz")


def _france(real_data: Path | None) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """Return the load, the operator's forecast and the stations, all in UTC."""
    folder = _needed(real_data, "france")
    table = carga.read_table(sorted(folder.glob("total_load_*.csv"))).tz_localize(None).asfreq("h")
    stations = carga.read_table(folder / "temperature.csv").tz_localize(None)
    table = table.loc[stations.index[0] :]
    return table.iloc[:, 1], table.iloc[:, 0], stations


def _forecast(
    y: pd.Series, horizon: int, *arguments: object, **options: object
) -> AutomaticForecast:
    result = carga.forecast(y, horizon, *arguments, **options)  # type: ignore[arg-type]
    assert isinstance(result, AutomaticForecast)
    return result


def _compare(rows: pd.DataFrame, theirs: np.ndarray) -> dict[str, float]:
    """Return both errors, in % of the load, and their ratio with a 95% bootstrap over origins."""
    rows = rows.assign(theirs=theirs).dropna()
    errors = rows[["forecast", "theirs"]].sub(rows["actual"], axis="index").abs()
    sums = errors.groupby(rows["origin"]).sum().to_numpy()
    drawn = sums[np.random.default_rng(0).integers(len(sums), size=(2000, len(sums)))].sum(axis=1)
    low, high = np.quantile(drawn[:, 0] / drawn[:, 1], [0.025, 0.975])
    ours, other = 100 * sums.sum(axis=0) / rows["actual"].sum()
    spread = {"ratio": ours / other, "low": low, "high": high}
    return {"origins": len(sums), "ours": ours, "theirs": other} | spread


def day_ahead(real_data: Path | None) -> pd.DataFrame:
    """Score the backtest of one run, ex post, and LightGBM from the same midnights.

    No setting was chosen on these series, or on these years of the others.
    """
    zones, stations = samples.zones(), samples.stations()
    tasks = {f"GEFCom2012 zone {n}": (zones[f"zone_{n}"], stations, "US", "2007") for n in (5, 14)}
    if real_data is not None:
        load, _, cities = _france(real_data)
        tasks["GEFCom2014, 2010"] = (*_gefcom2014(real_data), "US", "2010")
        tasks["France, July to December 2023"] = (load, cities, "FR", "2023-07")
    rows = {}
    for name, (y, weather, holidays, start) in tasks.items():
        weather = weather.loc[: y.index[-1] + pd.Timedelta(days=1)]
        # The last day is kept back, so that the weather covers the horizon.
        result = _forecast(y.iloc[:-24], 24, weather, holidays)
        ours = result.backtest()
        ours = ours[ours["time"] >= start]
        origins = ours["origin"].unique()
        origins = origins[:: len(origins) // 28]
        ours = ours[ours["origin"].isin(origins)]
        made = run_peer(result.data.repaired, weather, origins, 24)["forecasts"]
        theirs = np.array(made)[pd.Index(origins).get_indexer(ours["origin"]), ours["step"] - 1]
        below = result.quantile_scores["below"]
        rows[name] = _compare(ours, theirs) | {"coverage": below[0.9] - below[0.1]}
        print(name, rows[name], flush=True)
    return pd.DataFrame(rows).T


def month_ahead(real_data: Path | None) -> pd.DataFrame:
    """Score 99 quantiles for GEFCom2014's months of 2010, with no weather forecast."""
    (y, stations), rows = _gefcom2014(real_data), {}
    for month, (best, benchmark) in PUBLISHED_PINBALL.items():
        actual, origin = y.loc[month], pd.Timestamp(month) - pd.Timedelta(hours=1)
        levels = np.arange(1, 100) / 100
        result = _forecast(y.loc[:origin], len(actual), stations.loc[:origin], "US", levels)
        rows[month] = {
            "ours": score_quantiles(actual, result.quantiles)["pinball"].mean(),
            "best_entry": best,
            "benchmark": benchmark,
            "coverage": actual.between(result.table["lower"], result.table["upper"]).mean(),
        }
    return pd.DataFrame(rows).T


def operators(real_data: Path | None) -> pd.DataFrame:
    """Score tomorrow's forecast, made at 10:00, beside the operator's own.

    For France ours has measured temperatures, which the operator had not. For ONS it has none.
    """
    load, theirs, cities = _france(real_data)
    tasks = {"France, July to December 2023, ex post": (load, theirs, cities, "FR", "2023-07")}
    measured, planned = (
        carga.read_table(_needed(real_data, "ons") / f"carga_{kind}_2024.csv", stamps="end")
        for kind in ("verificada", "programada")
    )
    for area in ("SIN", "S"):
        tasks[f"ONS {area}, 2024, no weather"] = (measured[area], planned[area], None, "BR", "2024")
    rows = {}
    for name, (y, other, weather, holidays, start) in tasks.items():
        step = pd.Timedelta(y.index.freq)
        end = y.index[-1].normalize() - pd.Timedelta(hours=38) - step
        horizon, count = pd.Timedelta(hours=38) // step, 40 if weather is None else None
        ours = _forecast(y.loc[:end], horizon, weather, holidays, n_origins=count).backtest()
        ours = ours[(ours["time"].dt.date > ours["origin"].dt.date) & (ours["time"] >= start)]
        rows[name] = _compare(ours, other.reindex(ours["time"]).to_numpy())
    return pd.DataFrame(rows).T


def eunite(real_data: Path | None) -> pd.DataFrame:
    """Score the 31 daily peaks of January 1999, for which no temperatures were given."""
    folder = _needed(real_data, "eunite")
    y, actual, weather = (
        carga.read_series(folder / f"eunite_{name}.csv")
        for name in ("peaks", "january_1999", "temperature")
    )
    rows = {}
    for name, given in (("with earlier temperatures", weather), ("without", None)):
        result = _forecast(y, 31, given, folder / "eunite_holidays.csv")
        ours = mape(actual, result.table["forecast"])
        rows[name] = {"ours": ours, "expected": result.expected["mape"], "winner": EUNITE_WINNER}
    return pd.DataFrame(rows).T
