"""Open a file of any format as sheets of text cells, so that one set of rules reads them all."""

import datetime as dt
import gzip
import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from carga.data.reading.markup import tables_of
from carga.data.reading.request import MAX_BYTES, Job, check_shape, check_size
from carga.data.reading.text import decode, find_separator, split_rows
from carga.data.reading.vocabulary import quoted
from carga.data.reading.workbook_size import check_workbook
from carga.errors import InputError

#: Ends a fraction that the file stored as a number, whose point is therefore a decimal point.
EXACT = "\ue000"
_MARKUP = r"(?i)<(!doctype|!--|\?xml|(html|table|head|meta|body|div|style|link|form|h\d|p|br?)\b)"


@dataclass
class Sheet:
    """Trimmed text cells, indexed by row number from 1, with no blank rows."""

    cells: pd.DataFrame
    separator: str = ""
    first_line: str = ""
    zone: dt.tzinfo | None = None


Book = dict[str, Callable[[], Sheet]]


def open_book(path: Path, job: Job) -> Book:
    """Return a file's sheets by name, each read on demand. The content decides the format."""
    check_size(path.stat().st_size)
    raw = path.read_bytes()
    try:
        raw = _unpacked(raw)
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            check_workbook(raw)
            return _workbook(raw, job)
    except (EOFError, OSError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged(error) from None
    if raw.startswith(b"PAR1"):
        return {"": partial(_unpasted, _parquet(raw, job), job)}
    text = decode(raw, job)
    if re.match(_MARKUP, text[:1000].lstrip()):
        return _web_page(text)
    return {"": partial(_unpasted, _text(text, job), job)}


def _web_page(text: str) -> Book:
    def sheet(rows: list[list[str]]) -> Sheet:
        return Sheet(_frame(rows))

    if not (tables := tables_of(text, EXACT)):
        raise InputError(
            "This is a web page or XML with no table. Open it, and save the data as CSV or xlsx."
        )
    return {f"table {at}": partial(sheet, rows) for at, rows in enumerate(tables, 1)}


def _unpasted(sheet: Sheet, job: Job) -> Sheet:
    """Split a CSV that a spreadsheet opened as a single column, and saved so."""
    lines = sheet.cells.iloc[:, 0] if sheet.cells.shape[1] == 1 else None
    if lines is None or lines.head(100).str.contains(r"[;\t|]|,\S").mean() < 0.5:
        return sheet
    return _text("\n".join(lines), job)


def _damaged(error: BaseException) -> InputError:
    return InputError(f"The file is damaged, cut short or locked ({error}). Save it again.")


def _unpacked(raw: bytes) -> bytes:
    """Return the content of a gzip file, or of a zip of one file; anything else as it is."""
    if raw.startswith(b"\x1f\x8b"):
        raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
        check_size(len(raw))
    elif raw.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            check_size(sum(member.file_size for member in members))
            if len(members) == 1:
                return archive.read(members[0])
    return raw


def _frame(rows: Iterable[Sequence[str]]) -> pd.DataFrame:
    remaining, blocks, height, width = iter(rows), [], 0, 0
    while block := list(islice(remaining, 5_000)):
        height, width = height + len(block), max(width, *map(len, block), 1)
        check_shape(height, width)
        columns = list(zip_longest(*block, fillvalue="")) or [("",) * len(block)]
        blocks.append(pa.table({str(at): pa.array(c, pa.string()) for at, c in enumerate(columns)}))
    return _trimmed(pa.concat_tables(blocks, promote_options="default").columns if blocks else [])


def _trimmed(columns: list[Any]) -> pd.DataFrame:
    """Return Arrow columns of text as a frame, without padding, blank rows or blank columns."""
    kept, filled = {}, np.zeros(len(columns[0]) if columns else 0, bool)
    for at, column in enumerate(columns):
        column = pc.utf8_trim(column.fill_null(""), " \t\n\xa0\u200b\u202f\ufeff'")
        if pc.any(pc.starts_with(column, '="')).as_py():  # This stops Excel changing a cell.
            column = pc.replace_substring_regex(column, r'^="(.*)"$', r"\1")
        if (has_text := np.asarray(pc.binary_length(column)) > 0).any():
            kept[at], filled = column, filled | has_text
    cells = {at: pd.array(column.filter(filled), dtype="str") for at, column in kept.items()}
    return pd.DataFrame(cells, index=np.flatnonzero(filled) + 1, copy=False)


def _cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        return str(int(value)) if value.is_integer() else f"{float(value)!r}{EXACT}"
    if isinstance(value, dt.date) and value.year == 1900 and value.timetuple().tm_yday == 1:
        return "24:00"  # Excel's day 1.
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _workbook(raw: bytes, job: Job) -> Book:
    from python_calamine import CalamineError, CalamineWorkbook

    def read(name: str) -> Sheet:
        try:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            if "limit exceeded" in str(error):
                raise InputError(
                    f"The sheet is too large ({error}). "
                    "Split it, or delete stray cells far from the table."
                ) from None
            raise _damaged(error) from None
        return _unpasted(Sheet(_frame([_cell_text(cell) for cell in row] for row in rows)), job)

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except CalamineError as error:
        raise InputError(
            f"It does not open as a workbook ({error}). If it is an archive, unpack it; "
            "otherwise save it again, with no password."
        ) from None
    return {name: partial(read, name) for name in book.sheet_names}


def _parquet(raw: bytes, job: Job) -> Sheet:
    from carga.data.reading.parquet import read_parquet

    try:
        table = read_parquet(raw, job)
    except (OSError, pa.ArrowException) as error:
        raise _damaged(error) from None
    table = table.reset_index(drop=isinstance(table.index, pd.RangeIndex), allow_duplicates=True)
    columns, zone = [], None
    for name, column in table.items():
        zone = zone or getattr(column.dtype, "tz", None)
        text = column.astype("str")
        if column.dtype.kind == "f":
            text = text.str.removesuffix(".0")
            text = text.mask(text.str.contains(".", regex=False), text + EXACT)
        elif column.dtype == object:
            text = column.map(_object_text, na_action="ignore").astype("str")
        columns.append(pa.array(pd.concat([pd.Series([str(name)]), text])))
    return Sheet(_trimmed(columns), zone=zone)


def _object_text(value: Any) -> str:
    return _cell_text(float(value) if hasattr(value, "as_tuple") else value)  # A Decimal.


def _text(text: str, job: Job) -> Sheet:
    start = text[:1000].lstrip()
    if re.match(r'\[\s*[{\]]|\{\s*"', start):
        return Sheet(_frame(_json_rows(text)), first_line=re.sub(r"\s", "", start)[:40])
    separator = job.separator or find_separator(text)
    cells = _frame(split_rows(text, separator))
    return Sheet(cells, separator, start.partition("\n")[0])


def _json_rows(text: str) -> list[list[str]]:
    try:
        records = json.loads(text)
    except (RecursionError, ValueError) as error:
        raise _damaged(error) from None
    if isinstance(records, dict) and (problem := records.get("erro") or records.get("error")):
        detail = problem.get("detail", problem) if isinstance(problem, dict) else problem
        raise InputError(
            f"This is a server's error message, not data: {quoted(str(detail).split(': ')[-1])}. "
            "Download it again, with other dates."
        )
    if not isinstance(records, list) or not all(isinstance(item, dict) for item in records):
        raise InputError("Only JSON that is a list of records can be read. Save it as CSV.")
    names = list(dict.fromkeys(name for record in records for name in record))
    return [names, *([_cell_text(record.get(name)) for name in names] for record in records)]
