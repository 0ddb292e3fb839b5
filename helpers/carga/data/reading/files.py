"""Read one or several files into one regular table, with a report."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from carga._messages import brief
from carga.data.reading.cells import Sheet, open_book
from carga.data.reading.epe import read_workbook
from carga.data.reading.grid import Piece, regular_table, step_words, when
from carga.data.reading.numbers import is_number
from carga.data.reading.official import read_any_sheet
from carga.data.reading.request import Contents, Job, find_name
from carga.data.reading.stamps import read_stamps
from carga.data.reading.table import find_table
from carga.data.reading.time_column import NoTable
from carga.data.reading.vocabulary import counted, fold, listed, quoted
from carga.errors import InputError

_MOST_NOTES = 10


@contextmanager
def _about(source: str) -> Iterator[None]:
    """Begin every error's message with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(
            f"{source} cannot be opened: {error.strerror}. "
            "Close it in other programs, or check its permissions."
        ) from None


def _existing(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{brief(path)} is not a file's path. Give the path as text.")
    found = Path(path).expanduser()
    if not found.is_file():
        what = "is a folder" if found.is_dir() else "does not exist"
        raise InputError(f"There is no file at {path}: it {what}. Check the path.")
    return found


def _has_table(sheet: Sheet, job: Job) -> bool:
    """Tell a sheet of data from one of notes, which may mention a date or two."""
    try:
        body = find_table(sheet, job).body
    except InputError as error:
        return not isinstance(error, NoTable)  # Reading a faulty table will show its fault.
    return len(body) > 1 and bool(body.head(100).apply(is_number).any(axis=None))


def _file_contents(path: Path, sheets: list[Any], job: Job) -> list[Contents]:
    book = open_book(path, job)
    if (epe := read_workbook(book, job)) is not None:
        return [epe]
    if sheets and "" in book:
        raise InputError("It is not a workbook. Leave out sheet=.")
    if sheets or len(book) == 1:
        names = [find_name(sheet, list(book), "sheet") for sheet in sheets] or list(book)
        return [read_any_sheet(book[name](), path.name, job) for name in names]
    opened = {name: read() for name, read in book.items()}
    tables = [name for name, sheet in opened.items() if _has_table(sheet, replace(job, notes=[]))]
    if len(tables) != 1:
        raise InputError(
            f"{'Several sheets have' if tables else 'No sheet has'} a table with dates: "
            f"{listed(tables or list(book), 12)}. Choose one with sheet=, or a list to join them."
        )
    job.note(f"Sheet {quoted(tables[0])}.")
    return [read_any_sheet(opened[tables[0]], path.name, job)]


def read_days(path: Any, job: Job) -> pd.DatetimeIndex:
    """Return the distinct days that a file's first sheet lists."""
    file = _existing(path)
    with _about(file.name):
        sheet = next(iter(open_book(file, job).values()))()
        table = find_table(sheet, job)
        if table.kind == "month":
            raise InputError("The dates have no year. Write them as 2020-12-25.")
        days = read_stamps(table, job).days
    return pd.DatetimeIndex(days, name="time").as_unit("us").unique().sort_values()


def read_files(
    paths: list[Any], sheets: list[Any], choose: Callable[[Contents], dict[str, str]], job: Job
) -> pd.DataFrame:
    """Return the series that `choose` picks from each file, under the names that it gives."""
    files = [_existing(path) for path in paths]
    if not files:
        raise InputError("The list of files is empty. Give at least one path.")
    pieces: list[Piece] = []
    spellings: dict[str, str] = {}
    padded = False
    source = ", ".join(file.name for file in files[:3])
    source += f" and {len(files) - 3} more" if files[3:] else ""
    for file in files:
        with _about(file.name):
            for contents in _file_contents(file, sheets, job):
                # Names that differ from an earlier file's only in case or accents are the same.
                names = {
                    old: spellings.get(fold(new), new) for old, new in choose(contents).items()
                }
                spellings |= {fold(name): name for name in names.values()}
                ending = job.stamps == "end" if job.stamps else contents.ending
                pieces += [(f.rename(columns=names), ending) for f in contents.load(list(names))]
                padded |= contents.padded
    with _about(source):
        table = regular_table(pieces, job)
        if table.isna().all(axis=None):
            raise InputError(f"{listed(list(table))} has no values. Choose another series.")
    if padded:
        table = table.loc[table.first_valid_index() : table.last_valid_index()]
    table.attrs["report"] = _report(table, source, job.notes)
    return table


def _report(table: pd.DataFrame, source: str, notes: list[str]) -> str:
    index, width = table.index, table.shape[1]
    what = quoted(table.columns[0]) if width == 1 else f"{width} series"
    zone = f" ({index.tz})" if index.tz else ""
    lines = [
        f"Read {what} from {source}: {counted(len(index), 'step')} of {step_words(index.freq)}, "
        f"{when(index[0])} to {when(index[-1])}{zone}.",
        *notes[:_MOST_NOTES],
    ]
    if notes[_MOST_NOTES:]:
        lines.append(" ".join(notes[_MOST_NOTES : 3 * _MOST_NOTES]))
    gaps = table.isna()
    if count := int(gaps.sum(axis=None)):
        first = when(gaps.any(axis=1).idxmax())
        lines.append(f"Left {counted(count, 'missing value')} as NaN, the first at {first}.")
    return "\n".join(lines)
