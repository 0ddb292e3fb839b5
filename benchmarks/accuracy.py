"""Measure the automatic forecast on final windows that it has not seen.

Run `python -m benchmarks.accuracy`. With CARGA_REAL_DATA naming a folder that holds `eunite/`, it
also backtests the EUNITE peaks.
"""

import argparse
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from carga import read_series
from carga.automatic.inspection import inspect_series
from carga.automatic.methods import Candidate, candidates
from carga.automatic.procedure import forecast_automatically
from carga.data import samples
from carga.data.writing import write_csv
from carga.evaluation import mape, mase
from carga.features.peaks import daily_peaks
from carga.forecasters.naive import SeasonalNaive
from carga.runs.forecast import bundled_indicators, find_holidays


@dataclass(frozen=True)
class Remembering(Candidate):
    """A method that is fitted once an origin, since neighbouring windows share most of theirs."""

    made: dict[int, np.ndarray] = field(default_factory=dict)

    def forecast(self, y: pd.Series, horizon: int, X: pd.DataFrame | None = None) -> np.ndarray:
        if len(y) not in self.made:
            self.made[len(y)] = super().forecast(y, horizon, X)
        return self.made[len(y)]


def tasks() -> dict[str, tuple[pd.Series, str, int, int]]:
    """Return each task's series, holidays, horizon and number of final windows."""
    use, zones, victoria = samples.consumption(), samples.zones(), samples.victoria()["demand"]
    return {
        "residential, monthly": (use["residential"], "BR", 12, 3),
        "Victoria, daily peaks": (daily_peaks(victoria), "AU-VIC", 14, 6),
        "Victoria, half-hourly": (victoria, "AU-VIC", 336, 6),
        "industrial, monthly": (use["industrial"], "BR", 12, 3),
        "zone 1, daily peaks": (daily_peaks(zones["zone_1"]), "US", 14, 6),
        "zone 1, hourly": (zones["zone_1"], "US", 168, 6),
        "commercial, monthly": (use["commercial"], "BR", 12, 3),
        "zone 4, daily peaks": (daily_peaks(zones["zone_4"]), "US", 14, 6),
        "zone 4, hourly": (zones["zone_4"], "US", 168, 6),
    }


def held_out(y: pd.Series, holidays: str, horizon: int, windows: int) -> pd.Series:
    """Run the whole procedure before each of the last `windows` horizons. Return mean scores."""
    data, extra = inspect_series(y), bundled_indicators(y)
    usual = candidates(y, holidays, extra.get("publication_lags"))
    methods, rows = [Remembering(**vars(method)) for method in usual], []
    for end in len(y) - horizon * np.arange(windows, 0, -1):
        result = forecast_automatically(y.iloc[:end], horizon, holidays, methods=methods, **extra)
        table, history = result.table, result.data.measured
        actual = data.measured.reindex(table.index)
        naive = SeasonalNaive().fit(result.data.repaired).predict(horizon)
        rows.append(
            {
                "mase": mase(actual, table["forecast"], history),
                "expected_mase": result.expected["mase"],
                "naive_mase": mase(actual, naive, history),
                "mape": mape(actual, table["forecast"]),
                "coverage": actual.between(table["lower"], table["upper"]).sum() / actual.count(),
            }
        )
    return pd.DataFrame(rows).mean()


def eunite(folder: Path) -> pd.Series:
    """Return the rehearsed MAPE of 31 daily peaks, from each origin of the run for January 1999."""
    holidays = find_holidays(str(folder / "eunite_holidays.csv"))
    rows = forecast_automatically(read_series(folder / "eunite_peaks.csv"), 31, holidays).backtest()
    return pd.Series({o: mape(g["actual"], g["forecast"]) for o, g in rows.groupby("origin")})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/accuracy.csv"))
    out = parser.parse_args().out
    threadpool_limits(1)
    if folder := os.environ.get("CARGA_REAL_DATA"):
        scores = eunite(Path(folder) / "eunite")
        print(f"EUNITE, MAPE by origin:\n{scores.round(2).to_string()}\nmean {scores.mean():.2f}")
    rows = {}
    for name, task in tasks().items():
        rows[name] = held_out(*task)
        print(name, rows[name].round(2).to_dict(), flush=True)
    table = pd.DataFrame(rows).T.rename_axis("task")
    print("mean", table.mean().round(2).to_dict())
    write_csv(table.reset_index(), out)


if __name__ == "__main__":
    main()
