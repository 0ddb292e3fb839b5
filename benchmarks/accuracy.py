"""Measure `carga.forecast` without weather, on final windows that it has not seen.

Run `python -m benchmarks.accuracy`. It goes on to the tables of `benchmarks.accuracy_weather`,
unless some are named. With CARGA_REAL_DATA naming the publishers' files, it uses those too.
"""

import argparse
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import accuracy_weather
from benchmarks.timing import PeerMissing
from carga._messages import suggest
from carga.automatic.inspection import inspect_series
from carga.automatic.lineup import lineup
from carga.automatic.methods import Candidate
from carga.automatic.one_series import forecast_series
from carga.data import samples
from carga.data.writing import write_csv
from carga.evaluation import mape, mase
from carga.evaluation.backtests import Trial
from carga.features.peaks import daily_peaks
from carga.forecasters.naive import SeasonalNaive


@dataclass(frozen=True)
class Remembering(Candidate):
    """A method that is fitted once an origin, since neighbouring windows share most of theirs."""

    made: dict[int, Trial] = field(default_factory=dict)

    def trial(self, y: pd.Series, *arguments: Any, **options: Any) -> Trial:
        if len(y) not in self.made:
            self.made[len(y)] = super().trial(y, *arguments, **options)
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
    data, rows = inspect_series(y), []
    methods = [Remembering(**vars(m)) if type(m) is Candidate else m for m in lineup(y, holidays)]
    for end in len(y) - horizon * np.arange(windows, 0, -1):
        result = forecast_series(y.iloc[:end], horizon, holidays=holidays, methods=methods)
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


def without_weather(real_data: Path | None) -> pd.DataFrame:
    """Return a row for each of `tasks`, and their mean."""
    rows = {}
    for name, task in tasks().items():
        rows[name] = held_out(*task)
        print(name, rows[name].round(3).to_dict(), flush=True)
    table = pd.DataFrame(rows).T
    return pd.concat([table, table.mean().to_frame("mean").T])


TABLES = {
    "held_out": without_weather,
    "day_ahead": accuracy_weather.day_ahead,
    "separate_calls": accuracy_weather.separate_calls,
    "month_ahead": accuracy_weather.month_ahead,
    "operators": accuracy_weather.operators,
    "eunite": accuracy_weather.eunite,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(TABLES)} (default: all)")
    parser.add_argument("--out", type=Path, default=Path("build/accuracy.csv"))
    arguments, folder = parser.parse_args(), os.environ.get("CARGA_REAL_DATA")
    for name in set(arguments.names) - TABLES.keys():
        parser.error(f"there is no table {name!r}. {suggest(name, TABLES)}")
    threadpool_limits(1)
    for name in arguments.names or TABLES:
        try:
            table = TABLES[name](Path(folder) if folder else None).rename_axis("task")
        except PeerMissing as reason:
            print(f"{name}: skipped. {reason}")
            continue
        print(f"{name}:\n{table.round(3).to_string()}", flush=True)
        out = arguments.out
        out = out if name == "held_out" else out.with_stem(f"{out.stem}_{name}")
        write_csv(table.reset_index(), out)


if __name__ == "__main__":
    main()
