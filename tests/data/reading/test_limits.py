"""A small file that stands for a huge table is refused before it is spelt out."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from carga import InputError
from carga.data.reading._formats import read_parquet
from carga.data.reading._report import Report

DAYS = pd.date_range("2020-01-01", periods=3)


def parquet(columns, **options):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content, compression="zstd", **options)
    return content.getvalue()


def repeated(length, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, "int32"), ["x" * length])


@pytest.mark.parametrize("store_schema", [True, False])
def test_parquet_text_that_is_stored_once_counts_each_time(read, store_schema):
    content = parquet({"note": repeated(100_000, 80_000)}, store_schema=store_schema)
    assert len(content) < 10_000
    with pytest.raises(InputError, match="500 MB, unpacked"):
        read(content)


LONG = ["x" * 1000] * 3


@pytest.mark.parametrize(
    ("notes", "options"),
    [
        (pa.array(LONG), {}),
        (pa.array(LONG, pa.large_string()), {}),
        (pa.array(LONG, pa.binary(1000)), {}),
        (pa.array(LONG), {"use_dictionary": False}),
        (pa.array(LONG), {"use_dictionary": False, "column_encoding": {"a": "DELTA_BYTE_ARRAY"}}),
        (pa.array(LONG), {"row_group_size": 1}),
    ],
)
def test_every_way_to_store_parquet_text_is_measured(read, monkeypatch, notes, options):
    content = parquet({"time": DAYS, "kW": [1, 2, 3], "a": notes}, **options)
    assert read(content).tolist() == [1, 2, 3]
    monkeypatch.setattr("carga.data.reading._options.MAX_BYTES", 2999)
    with pytest.raises(InputError, match="unpacked"):  # Not by `read`, which checks the disk first.
        read_parquet(content, Report())


def test_parquet_lists_are_left_unread(read):
    lists = pa.ListArray.from_arrays([0, 80_000, 80_000, 80_000], repeated(100_000, 80_000))
    series = read(parquet({"time": DAYS, "kW": [1, 2, 3], "tags": lists}, store_schema=False))
    assert series.tolist() == [1, 2, 3]
    assert "lists or records: 'tags'" in series.attrs["report"]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook_parts(cells):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("hidden", ["by a zip", "by no stated size"])
def test_a_stray_far_cell_is_refused(read, hidden):
    parts = workbook_parts({"A1": "2020-01-01", "B1": 1, "XFD1048576": 1})
    if hidden == "by a zip":
        content = zipped({"load.xlsx": zipped(parts)})
    else:
        content = zipped({n: re.sub(rb"<dimension [^>]*>", b"", part) for n, part in parts.items()})
    with pytest.raises(InputError, match="stray cells"):
        read(content)


def test_text_that_a_workbooks_cells_share_counts_each_time(read):
    parts = workbook_parts({"A1": 1})
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{'x' * 30_000}</t></si></sst>"
    rows = '<row><c t="s"><v>0</v></c></row>' * 20_000
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    with pytest.raises(InputError, match="500 MB, unpacked"):
        read(zipped(parts))
