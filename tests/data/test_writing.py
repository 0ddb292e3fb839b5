import pandas as pd
import pytest

from carga.data.writing import write_atomically, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", " =1"])
def test_formulas_are_written_as_text(text, tmp_path):
    write_csv(pd.DataFrame({text: [text]}), tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").to_dict("list") == {f"'{text}": [f"'{text}"]}


def test_negative_numbers_stay_numbers(tmp_path):
    write_csv(pd.DataFrame({"a": [-1.5, 2], "b": ["-1e-3", "word"]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "a,b\n-1.5,-1e-3\n2.0,word\n"


def test_a_failed_write_keeps_the_old_file(tmp_path):
    write_atomically(tmp_path / "out.txt", "old")
    with pytest.raises(UnicodeEncodeError):
        write_atomically(tmp_path / "out.txt", "\ud800")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]
