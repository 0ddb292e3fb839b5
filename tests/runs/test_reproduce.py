import json
import re

import nbformat
import pandas as pd

from carga.cli import main
from carga.course import Lesson
from carga.runs import record
from carga.runs.reproduce import reproduce


def test_the_combiner_study_reproduces_end_to_end(tmp_path, capsys):
    assert main(["reproduce", "--only", "07", "--out", str(tmp_path)]) == 0
    assert "combiner: " in capsys.readouterr().out

    card = pd.read_csv(tmp_path / "scorecard.csv")
    assert " ".join(card) == "study claim description published ours low high data verdict note"
    tables = card[card["claim"].str.match(r"table[234]\.")]
    assert len(tables) == 44
    assert set(tables["verdict"]) == {"reproduced"} and set(tables["data"]) == {"original"}

    page = (tmp_path / "scorecard.html").read_text("utf-8")
    assert (tmp_path / re.search(r'href="(html/[^"]+)"', page)[1]).is_file()
    run = json.loads((tmp_path / "run.json").read_text("utf-8"))
    assert run["seeds"] == {"07_tslm_combiner": 0}
    assert run["versions"]["pandas"] == pd.__version__
    assert len(run["sha256"]["data/published/combiner_series.csv"]) == 64


def test_a_failure_names_its_cell_and_leaves_no_old_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "DATA", tmp_path / "data")
    notebook, out = tmp_path / "07_tslm_combiner.ipynb", tmp_path / "out"
    code = nbformat.v4.new_code_cell
    cells = [code('output_dir: str = ""', metadata={"tags": ["parameters"]}), code("1 / 0")]
    language = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=language), notebook)
    earlier = pd.DataFrame({"study": ["combiner"], "verdict": ["reproduced"]})
    Lesson({"output_dir": out / notebook.stem}).save_table("claims.csv", earlier)

    failed, unanswered = reproduce([notebook], out, jobs=1).failures
    assert re.search(r"07_tslm_combiner\.ipynb.*cell.*3.*ZeroDivisionError", failed)
    assert "neither a value nor a reason" in unanswered
    assert set(pd.read_csv(out / "scorecard.csv")["verdict"]) == {"missing", "untestable"}


def test_an_unknown_lesson_is_refused(tmp_path, capsys):
    assert main(["reproduce", "--only", "99", "--out", str(tmp_path)]) == 2
    assert "no lesson '99'" in capsys.readouterr().err
