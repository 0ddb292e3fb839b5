"""Write result files whole or not at all, with no text that a spreadsheet would run."""

import os
import re
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
#: Seconds between attempts on a file that is held open: about five in all.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)


def patiently(step: Callable[[], object]) -> None:
    """Rename or delete a file, trying again while Windows refuses as another program has it."""
    for pause in _PAUSES:
        try:
            step()
            return
        except PermissionError:
            time.sleep(pause)
    step()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Numbers stay as they are."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table, without its index, as UTF-8."""
    safe = table.copy()
    for name in safe.select_dtypes(include=["object", "string", "category"]):
        safe[name] = safe[name].map(as_text)
    write_atomically(path, safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n"))
