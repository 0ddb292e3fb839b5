import csv
import io

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from carga import read_series
from carga.data._files import as_text, write_atomically, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", " =1"])
def test_formulas_are_written_as_text(text, tmp_path):
    write_csv(pd.DataFrame({text: [text]}), tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").to_dict("list") == {f"'{text}": [f"'{text}"]}


def test_negative_numbers_stay_numbers(tmp_path):
    write_csv(pd.DataFrame({"a": [-1.5, 2], "b": ["-1e-3", "word"]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "a,b\n-1.5,-1e-3\n2.0,word\n"


TEXTS = st.text('a;,="\n\r\t +-@ç', min_size=1, max_size=6).map(lambda text: f"{text}x")


@given(st.lists(TEXTS, min_size=6, max_size=6, unique_by=as_text))
@example(["h;=1", "i\n=1", "a;=3+3", 'a;"=1', "a\r@b", "a,b; -c"])
@settings(max_examples=60)
def test_no_cell_is_a_formula_whichever_mark_splits_the_file(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "texts.csv"
    write_csv(pd.DataFrame([texts[2:4], texts[4:]], columns=texts[:2]), path)
    for mark in ",;":  # Like Excel, csv honours a quote only at the start of a cell.
        lines = io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")
        cells = [cell for row in csv.reader(lines, delimiter=mark) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    back = pd.read_csv(path)
    assert [text.replace("'", "") for text in [*back, *back.to_numpy().flat]] == texts


def test_harmless_text_is_unchanged_and_escaping_twice_changes_nothing():
    assert [as_text(text) for text in ("a; b", "a-b", "x\ny")] == ["a; b", "a-b", "x\ny"]
    assert as_text(as_text("=a;=b")) == "'=a;'=b"
    assert as_text(["a;=b"]) == "['a;'=b']"


def test_a_leading_negative_number_does_not_make_its_row_a_formula(tmp_path):
    table = pd.DataFrame({"a": [-1], "b": ["2+SUM(A1)"]})
    write_csv(table, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "a,b\n -1,2+SUM(A1)\n"
    assert pd.read_csv(tmp_path / "out.csv").equals(table)


def test_accents_are_marked_as_utf8_and_read_back(tmp_path):
    path = tmp_path / "out.csv"
    table = pd.DataFrame({"time": ["2020-01-01", "2020-01-02"], "Potência": [1.5, 2.5]})
    write_csv(table, path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbftime,")
    assert pd.read_csv(path).equals(table)
    assert read_series(path, "potencia", time="time").tolist() == [1.5, 2.5]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    write_atomically(tmp_path / "out.txt", "old")
    with pytest.raises(UnicodeEncodeError):
        write_atomically(tmp_path / "out.txt", "\ud800")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]
