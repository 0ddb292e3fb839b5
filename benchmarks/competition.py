"""The 13 classical models on the combiner paper's 36 months, against R's forecast package."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd

from benchmarks.timing import PeerMissing, Timing, median_seconds
from carga.data import published
from carga.forecasters.classical import compete

HERE = Path(__file__).parent
R_MODELS = HERE.parent / "tests" / "forecasters" / "reference" / "models.R"
ROUNDS = 5
NO_FORECAST_PACKAGE = 3


def _r_seconds(history: pd.Series) -> float:
    """Let R time itself, so that its start-up is not counted."""
    rscript = shutil.which("Rscript")
    if rscript is None:
        raise PeerMissing("Install R and its forecast package (on Debian: r-cran-forecast).")
    command = [rscript, HERE / "competition.R", R_MODELS, ROUNDS, *history]
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=False)
    if done.returncode == NO_FORECAST_PACKAGE:
        raise PeerMissing("R has no forecast package. In R, run install.packages('forecast').")
    done.check_returncode()
    return float(done.stdout)


def measure() -> Timing:
    history = published.residential_per_consumer()["2018":"2020"]
    peer_seconds = _r_seconds(history)

    def fit_all() -> None:
        if failures := compete(history, 12).failures:
            raise RuntimeError(f"Some models did not fit, so the work is not the same: {failures}")

    return Timing(median_seconds(fit_all, ROUNDS), "R forecast", peer_seconds)
