"""Run the LightGBM peer. mlforecast needs an older pandas, so it gets its own environment."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.timing import PeerMissing

PACKAGES = ("mlforecast==1.1.0", "lightgbm==4.7.0")
ENVIRONMENT = Path("build/lightgbm-peer")


def peer_python() -> str:
    """Return the Python that `CARGA_PEER_PYTHON` names, or install the peer under `build/`."""
    if named := os.environ.get("CARGA_PEER_PYTHON"):
        return named
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    ready = ENVIRONMENT / "installed.txt"
    if not ready.exists() or ready.read_text("utf-8") != " ".join(PACKAGES):
        print(f"Installing {' and '.join(PACKAGES)} in {ENVIRONMENT}.", flush=True)
        for command in (
            [sys.executable, "-m", "venv", str(ENVIRONMENT)],
            [str(python), "-m", "pip", "install", "--quiet", "--no-compile", *PACKAGES],
        ):
            if (ended := subprocess.run(command, capture_output=True, text=True)).returncode:
                raise PeerMissing(
                    f"The peer could not be installed: {ended.stderr.strip()[-300:]} Set "
                    "CARGA_PEER_PYTHON to a Python that has mlforecast and lightgbm."
                )
        ready.write_text(" ".join(PACKAGES), "utf-8")
    return str(python)


def run_peer(
    y: pd.Series, stations: pd.DataFrame, origins: Sequence[pd.Timestamp], horizon: int
) -> dict[str, Any]:
    """Return its `forecasts` of a gapless hourly load, and their `wall` and `processor` seconds.

    It reads the mean of the stations.
    """
    rows = y.to_frame("load").assign(temperature=stations.mean(axis="columns"))
    known = y.index.get_indexer(origins) + 1
    script = Path(__file__).with_name("lightgbm_script.py")
    with tempfile.TemporaryDirectory() as folder:
        rows.tz_localize(None).to_csv(path := Path(folder, "rows.csv"), index_label="time")
        command = [peer_python(), "-I", str(script), str(path), *map(str, [horizon, *known])]
        ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        raise PeerMissing(f"The peer failed: {ended.stderr.strip()[-300:]}")
    return json.loads(ended.stdout.splitlines()[-1])
