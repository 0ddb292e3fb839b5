"""`run.json`: what a reviewer needs to repeat a run, or to see why theirs differs."""

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from carga.data.locations import DATA, run_name
from carga.data.writing import write_atomically
from carga.runs.batch.fingerprints import file_digest
from carga.runs.batch.signature import read_signature


@dataclass(frozen=True)
class LessonRun:
    """One executed notebook. `error` is empty if it ran through."""

    notebook: Path
    parameters: Mapping[str, Any]
    seconds: float
    error: str


def _hashes(paths: Iterable[Path]) -> dict[str, str]:
    return {path.relative_to(DATA.parent).as_posix(): file_digest(path) for path in sorted(paths)}


def _parameters(run: LessonRun) -> dict[str, Any]:
    defaults = {name: line.default for name, line in read_signature(run.notebook).declared.items()}
    return defaults | dict(run.parameters)


def write_record(runs: Sequence[LessonRun], path: Path, moved: Sequence[str] = ()) -> None:
    """Write the versions, platform, seeds, parameters and input hashes of `runs`."""
    parameters = {run_name(run.notebook): _parameters(run) for run in runs}
    versions = {package.name.lower(): package.version for package in distributions()}
    record = {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "versions": {"python": platform.python_version(), **dict(sorted(versions.items()))},
        "seeds": {name: values["seed"] for name, values in parameters.items() if "seed" in values},
        "parameters": parameters,
        "sha256": _hashes([*DATA.rglob("*.csv*"), *(run.notebook for run in runs)]),
        "moved": list(moved),
        "lessons": {
            run_name(run.notebook): {
                "status": "failed" if run.error else "ok",
                "seconds": round(run.seconds, 1),
                "error": run.error,
            }
            for run in runs
        },
    }
    write_atomically(path, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
