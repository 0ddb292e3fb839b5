"""Build .venv with the pinned versions, and show the progress. `make` runs this on first use.

It keeps to syntax that old Pythons read, so that they too get the word on their version.
"""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SECONDS_BETWEEN_LINES = 5


def version_problem(version, system, machine):
    """Say why the pins do not install on this Python, or return "" if they do."""
    intel_mac = (system, machine) == ("darwin", "x86_64")
    oldest, newest = (3, 11), (3, 13 if intel_mac else 14)
    if oldest <= version <= newest:
        return ""
    return (
        f"Python {version[0]}.{version[1]} is too {'old' if version < oldest else 'new'}: carga's "
        f"pinned libraries need Python 3.{oldest[1]} to 3.{newest[1]}"
        f"{' on an Intel Mac' if intel_mac else ''}. Install one of those and name it, as in "
        "`make PYTHON=python3.13`, or on Windows `py -3.13 make_venv.py`."
    )


def run_step(title, command):
    """Run a command, with a line every few seconds. Stop if it fails."""
    print(title, flush=True)
    started = time.monotonic()
    with subprocess.Popen([str(word) for word in command], cwd=str(ROOT)) as process:
        while process.poll() is None:
            try:
                process.wait(SECONDS_BETWEEN_LINES)
            except subprocess.TimeoutExpired:
                folders = ("lib/*/site-packages", "Lib/site-packages")
                found = {path for each in folders for path in VENV.glob(f"{each}/*.dist-info")}
                seconds = time.monotonic() - started
                print(f"  {seconds:3.0f} s: {len(found)} packages in place", flush=True)
    if process.returncode:
        sys.exit("That step failed, for the reason above. Once it is mended, run this again.")


def main():
    problem = version_problem(sys.version_info[:2], sys.platform, platform.machine())
    if problem:
        sys.exit(problem)
    # A link to a Python that is gone, or is another machine's, cannot be mended in place.
    afresh = ["--clear"] if PYTHON.is_symlink() and not PYTHON.exists() else []
    run_step("1/3 Making .venv.", [sys.executable, "-m", "venv", *afresh, VENV])
    install = [PYTHON, "-m", "pip", "install", "--quiet"]
    run_step(
        "2/3 Downloading about 185 packages, then installing them. The first time takes minutes.",
        [*install, "--requirement", "requirements.txt"],
    )
    run_step("3/3 Installing carga.", [*install, "--no-deps", "--no-build-isolation", "-e", "."])
    (VENV / ".installed").touch()


if __name__ == "__main__":
    main()
