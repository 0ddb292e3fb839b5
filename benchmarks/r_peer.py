"""Running R's forecast package, the peer of the classical models."""

import shutil
import subprocess
from pathlib import Path

from benchmarks.timing import PeerMissing

HERE = Path(__file__).parent
R_MODELS = HERE.parent / "tests" / "forecasters" / "reference" / "models.R"
NO_FORECAST_PACKAGE = 3


def run_r(script: str, *arguments: object, given: str = "") -> str:
    """Run a script of this folder on R's models, with `given` as its input. Return its output."""
    rscript = shutil.which("Rscript")
    if rscript is None:
        raise PeerMissing("Install R and its forecast package (on Debian: r-cran-forecast).")
    command = [str(word) for word in (rscript, HERE / script, R_MODELS, *arguments)]
    done = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == NO_FORECAST_PACKAGE:
        raise PeerMissing("R has no forecast package. In R, run install.packages('forecast').")
    done.check_returncode()
    return done.stdout
