"""A sweep by `carga batch` on two workers, against a shell loop that calls papermill for each run.

Both are timed as a user would start them, from a new process, into an empty folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.timing import Timing
from carga.data._locations import find_lesson

LESSON = "05_feeder_tdnn"


def _seconds(commands: list[list[str]], folder: Path) -> float:
    # papermill's `python3` kernel must be this environment's, as it is once that is activated.
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    start = time.perf_counter()
    for words in commands:
        command, env = [sys.executable, "-m", *words], os.environ | {"PATH": search}
        ended = subprocess.run(command, cwd=folder, env=env, capture_output=True)
        if ended.returncode:
            raise RuntimeError(f"{words[0]} failed:\n{ended.stderr.decode(errors='replace')}")
    return time.perf_counter() - start


def _papermill(zone: str) -> list[str]:
    parameters = yaml.safe_dump({"series": zone, "side_experiments": False, "output_dir": zone})
    return ["papermill", str(find_lesson(LESSON)), f"{zone}.ipynb", "-y", parameters]


def measure(n_runs: int = 16) -> Timing:
    zones = [f"zone_{number}" for number in range(1, n_runs + 1)]
    plan = {
        "notebook": LESSON,
        "parameters": {"side_experiments": False},
        "grid": {"series": zones},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.yaml").write_text(yaml.safe_dump(plan), encoding="utf-8")
        _seconds([_papermill(zones[0])], folder)  # Neither side pays for numba's compilation.
        ours = _seconds([["carga", "batch", "plan.yaml", "--out", "out", "--jobs", "2"]], folder)
        peer = _seconds([_papermill(zone) for zone in zones], folder)
        looped = pd.concat(pd.read_csv(folder / zone / "forecasts.csv") for zone in zones)
        gathered = pd.read_csv(folder / "out" / "forecasts.csv")
        if not gathered["forecast"].equals(looped["forecast"].reset_index(drop=True)):
            raise RuntimeError("The batch and the loop made different forecasts.")
    return Timing(ours, "a shell loop over papermill", peer)
