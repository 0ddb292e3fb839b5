"""Run the tests with every dependency at the lower bound that pyproject.toml states.

The environment is build/oldest. Arguments go to pytest, as in `check_oldest.py tests/data`.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = ROOT / "build" / "oldest"


def oldest_pins(project):
    """Pin what a user installs, which is the package and Dask, to the lower bounds."""
    needs = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    bounds = (re.match(r"([\w.\[\]-]+)>=([\w.]+)[^;]*(;.*)?", need) for need in needs)
    return [f"{bound[1]}=={bound[2]}{bound[3] or ''}" for bound in bounds if bound]


def main(arguments):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(ENVIRONMENT, clear=True, with_pip=True)
    install = [python, "-m", "pip", "install", "--no-compile", "--editable", ".[dask,dev]"]
    status = subprocess.call([*install, *oldest_pins(project)], cwd=ROOT)
    # Two versions of numba would overwrite each other's compiled code in the package's folders.
    settings = {"NUMBA_CACHE_DIR": str(ENVIRONMENT / "numba"), "PYTHONDONTWRITEBYTECODE": ""}
    test = [python, "-m", "pytest", *arguments]
    return status or subprocess.call(test, cwd=ROOT, env=os.environ | settings)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
