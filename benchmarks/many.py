"""The 20 GEFCom2012 zones by `--all-columns` on two cores, against a shell loop over the zones.

Both forecast a day ahead with weather, from the same files, and write every zone's report.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Timing

TASK = ["forecast", "zones.csv", "--weather", "weather.csv", "--horizon", "24", "--holidays", "US"]


def _seconds(commands: list[list[str]], folder: Path) -> float:
    start = time.perf_counter()
    for words in commands:
        ended = subprocess.run(
            [sys.executable, "-m", "carga", *words], cwd=folder, capture_output=True
        )
        if ended.returncode:
            raise RuntimeError(f"carga failed:\n{ended.stderr.decode(errors='replace')}")
    return time.perf_counter() - start


def measure(n_zones: int = 20) -> Timing:
    zones = [f"zone_{number}" for number in range(1, n_zones + 1)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _seconds([["example", "."]], folder)
        pd.read_csv(folder / "zones.csv", index_col=0)[zones].to_csv(folder / "zones.csv")
        ours = _seconds([[*TASK, "--all-columns", "--jobs", "2", "--out", "all"]], folder)
        peer = _seconds([[*TASK, "--column", zone, "--out", zone] for zone in zones], folder)
        looped = pd.concat(pd.read_csv(folder / zone / "forecast.csv") for zone in zones)
        gathered = pd.read_csv(folder / "all" / "forecast.csv")
        if not np.allclose(gathered["forecast"], looped["forecast"], rtol=1e-9):
            raise RuntimeError("The two made different forecasts.")
    return Timing(ours, "a shell loop over carga forecast", peer)
