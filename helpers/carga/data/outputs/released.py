"""Recognise by their content the files of carga 0.1.0, which kept no list of what it wrote.

The names, columns and marks here are that release's. They stay as they are when an output changes.
"""

import csv
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from carga.data.outputs.ledger import Standing, digest

_FORECAST_TABLES = {
    "forecast.csv": "time,forecast,lower,upper",
    "ranking.csv": "method,mad,mape,mase,chosen",
    "backtest.csv": "origin,time,step,actual,forecast,series",
    "repairs.csv": "time,before,after,cause",
}
_CLAIMS = "study,claim,description,published,ours,low,high,data,verdict,note"
_LESSON_FORECASTS = "series,model,protocol,origin,time,actual,forecast"
_RUN_KEYS = {"finished", "platform", "versions", "seeds", "parameters", "sha256", "lessons"}
_PAGE_STYLE = ".warning { border-left: 4px solid #d55e00;"
_BATCH_RECORD = "batch_record.json"
#: What lesson 10 writes in a file that it makes up, and leaves there if it is stopped.
_MADE_UP_EXPORTS = (
    "Medidor 7\nData;Consumo\n29/01/2024;1.204,5\n30/01/2024;1.190,0\n"
    "01/02/2024;1.251,5\n02/02/2024;1.233,0",
    "date;use\n2024-01-29;1.204\n2024-01-30;1.190\n2024-01-31;1.251",
)


def _text(path: Path, most: int = 50_000_000) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(most)


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(_text(path))
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _rows(path: Path) -> list[list[str]]:
    """Return a table's heading and first row. A spreadsheet may have saved it with semicolons."""
    lines = _text(path, 50_000).replace(";", ",").split("\n")[:2]
    return [next(csv.reader([line]), []) for line in [*lines, ""][:2]]


def _begins_with(path: Path, columns: str) -> bool:
    return f"{','.join(_rows(path)[0])},".startswith(f"{columns},")


def _is_page(path: Path, title: str) -> bool:
    head = _text(path, 5000)
    return f"<title>{title}" in head and _PAGE_STYLE in head


def _is_forecast_file(path: Path) -> bool:
    """Anybody might choose such columns, so a table counts only beside another of the five."""
    found = [name for name, c in _FORECAST_TABLES.items() if _begins_with(path.with_name(name), c)]
    report = _is_page(path.with_name("report.html"), "Forecast of ")
    return path.name in found and len(found) + report > 1


def _is_runs_table(path: Path) -> bool:
    heading, first = _rows(path)
    return (
        heading[:1] == ["run"]
        and ",status,seconds,error" in ",".join(heading)
        and (not first or bool(re.search(r"-[0-9a-f]{8}$", first[0])))
        and path.with_name("runs").is_dir()
    )


def _is_forecasts_table(path: Path) -> bool:
    gathered = "run" in _rows(path)[0] and _is_runs_table(path.with_name("runs.csv"))
    return gathered or _begins_with(path, _LESSON_FORECASTS)


def _is_executed_lesson(path: Path) -> bool:
    """`carga reproduce` gave each lesson one parameter: its own name, as `output_dir`."""
    injected = json.dumps(f'output_dir = "{path.stem}"\n')
    return '"injected-parameters"' in (text := _text(path)) and injected in text


def _is_lesson_page(path: Path) -> bool:
    marks = (f"<title>{path.stem}</title>", "celltag_injected-parameters", f'"{path.stem}"</span>')
    text = _text(path).replace("&quot;", '"')
    return all(mark in text for mark in marks)


_BY_PATTERN: dict[str, Callable[[Path], bool]] = {
    **dict.fromkeys(_FORECAST_TABLES, _is_forecast_file),
    "report.html": lambda path: _is_page(path, "Forecast of "),
    "claims.csv": lambda path: _begins_with(path, _CLAIMS),
    "forecasts.csv": _is_forecasts_table,
    "runs.csv": _is_runs_table,
    "scorecard.csv": lambda path: _begins_with(path, _CLAIMS),
    "scorecard.html": lambda path: _is_page(path, "carga scorecard"),
    "run.json": lambda path: _json(path).keys() >= _RUN_KEYS,
    "notebooks/*.ipynb": _is_executed_lesson,
    "html/*.html": _is_lesson_page,
}


def _as_download(path: Path) -> Standing | None:
    """A download has a record beside it, with its hash."""
    for record in (path.with_name(f"{path.name}.json"), path):
        if record.suffix == ".json" and (said := _json(record)).keys() >= {"urls", "fetched"}:
            intact = record == path or said.get("sha256") == digest(path)
            return Standing.INTACT if intact else Standing.EDITED
    return None


def _batch_record(folder: Path) -> dict[str, Any]:
    record = _json(folder / _BATCH_RECORD) if folder.parent.name == "runs" else {}
    return record if "fingerprint" in record and isinstance(record.get("files"), list) else {}


def files_of_batch_run(folder: Path) -> list[Path]:
    """Return the files that the record in a batch run's `folder` names, and those below them."""
    names = _batch_record(folder).get("files")
    tops = [path for path in folder.iterdir() if path.name in names] if names else []
    return [path for top in tops for path in (top, *top.rglob("*")) if path.is_file()]


def _as_part_of_batch_run(path: Path) -> Standing | None:
    for folder in path.parents:
        if record := _batch_record(folder):
            if path == folder / _BATCH_RECORD:
                return Standing.INTACT
            if path == folder / "forecasts.csv" and record.get("forecasts"):
                return Standing.INTACT if record["forecasts"] == digest(path) else Standing.EDITED
            if path.relative_to(folder).parts[0] in record["files"]:
                return Standing.UNLISTED
    return None


def released_standing(path: Path) -> Standing:
    """Say whose a file is that no list names."""
    if path.is_symlink() or not path.is_file():
        return Standing.FOREIGN
    if path.name == "made_up_export.csv" and _text(path, 1000) in _MADE_UP_EXPORTS:
        return Standing.INTACT
    if standing := _as_download(path) or _as_part_of_batch_run(path):
        return standing
    known = any(path.match(pattern) and test(path) for pattern, test in _BY_PATTERN.items())
    return Standing.UNLISTED if known else Standing.FOREIGN
