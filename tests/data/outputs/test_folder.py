"""The owner's rules. `tests/runs/test_nothing_is_lost.py` tries them through each command."""

import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from support.folders import set_aside, visible

from carga import InputError
from carga.data import _files
from carga.data.outputs import OutputFolder, named_inputs

NAMES = ["a.csv", "b.csv", "more/c.csv"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(_files, "time", SimpleNamespace(sleep=taken.append))
    return taken


def run(out, text, names=NAMES, also=(), error=None, **options):
    with OutputFolder(out, **options).replacing(names) as draft:
        for name in [*names, *also]:
            _files.write_atomically(draft / name, text)
        if error:
            raise error


def whole(text, under=""):
    return {under + name: text.encode() for name in NAMES}


def fail_moves(monkeypatch, when, error, times=10**6):
    """Make a rename raise `error`, `times` times, if `when(source, target)`."""
    replace, left = Path.replace, [times]

    def faulty(source, target):
        if left[0] and when(source, Path(target)):
            left[0] -= 1
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", faulty)


def test_its_own_files_are_replaced_in_silence_even_after_the_folder_moves(out, capsys):
    run(out.with_name("elsewhere"), "1")
    shutil.copytree(out.with_name("elsewhere"), out)
    (out / "more/notes.txt").write_text("mine")
    run(out, "2")
    assert visible(out) == whole("2") | {"more/notes.txt": b"mine"}
    assert {path.name for path in out.glob("[!.]*")} == {"a.csv", "b.csv", "more"}
    assert capsys.readouterr().err == ""


def test_every_edit_is_set_aside_with_a_message(out, capsys):
    run(out, "0")
    for edit in ("first", "second", "third"):
        (out / "a.csv").write_text(edit)
        run(out, "1")
        assert "a.csv, which changed since carga wrote it, to" in capsys.readouterr().err
    assert set_aside(out) == [("a.csv", b"first"), ("a.csv", b"second"), ("a.csv", b"third")]


@pytest.mark.parametrize("mine", ["b.csv", "b.csv/inside.txt", "more"])
def test_what_is_foreign_is_refused_before_the_work_or_set_aside_by_force(out, mine):
    run(out, "1", ["a.csv"])
    _files.write_atomically(out / mine, "mine")
    before = visible(out)
    with pytest.raises(InputError, match=rf"{Path(mine).parts[0]} is in the way.*--force"):
        run(out, "2", error=AssertionError("the work began"))
    assert visible(out) == before
    run(out, "2", force=True)
    assert set_aside(out) == [(mine, b"mine")] and whole("2").items() <= visible(out).items()


def test_a_file_that_appears_during_the_work_is_safe_too(out):
    with (
        pytest.raises(InputError, match="in the way"),
        OutputFolder(out).replacing(["a.csv"]) as draft,
    ):
        (draft / "a.csv").write_text("ours")
        (out / "a.csv").write_text("mine")
    assert visible(out) == {"a.csv": b"mine"}


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
@pytest.mark.parametrize("alias", ["itself", "~", "hard", "link", "folder link", "reverse", "case"])
def test_an_input_is_never_a_target_even_by_force(out, alias, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run(out, "1")
    target, other = out / "a.csv", tmp_path / "other"
    given = {"itself": target, "~": "~/out/a.csv", "case": out / "A.CSV"}.get(alias, other)
    if alias == "case" and not given.exists():
        given.hardlink_to(target)  # As a disk that ignores case would have it.
    elif alias == "hard":
        other.hardlink_to(target)
    elif alias == "link":
        other.symlink_to(target)
    elif alias == "folder link":
        other.symlink_to(out)
        given = other / "a.csv"
    elif alias == "reverse":
        target.symlink_to(target.rename(other))
    before = visible(tmp_path)
    with pytest.raises(InputError, match=r"The input .* would be overwritten"):
        run(out, "2", inputs=[given], force=True)
    assert visible(tmp_path) == before


def test_force_leaves_a_folder_that_holds_an_input(out):
    _files.write_atomically(out / "a.csv/load.txt", "mine")
    with pytest.raises(InputError, match="overwritten"):
        run(out, "1", inputs=[out / "a.csv/load.txt"], force=True)


def test_an_earlier_result_may_be_the_next_input(out):
    run(out, "1", also=["extra.csv"], job="j")
    with pytest.raises(ValueError, match="typo"):
        run(out, "2", error=ValueError("typo"), job="j", inputs=[out / "extra.csv"])
    run(out, "3", job="j", inputs=[out / "extra.csv", out / "out-of-date/a.csv"])
    assert visible(out) == whole("3") | {"extra.csv": b"1", "out-of-date/a.csv": b"1"}


def test_inputs_are_found_by_their_parameters_names():
    given = {
        "x_path": "a",
        "y_path": "",
        "holidays": "b",
        "series": "no",
        "z_options": {"also": "c"},
    }
    assert named_inputs(given | {"read_options": {"also": ["d"]}}) == list(map(Path, "abcd"))


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_failures_put_the_last_results_away_until_a_run_succeeds(out, error, capsys):
    run(out, "1")
    for _ in range(2):
        with pytest.raises(error):
            run(out, "2", error=error)
        assert visible(out) == whole("1", "out-of-date/")
        assert "The earlier results are in" in capsys.readouterr().err
    (out / "out-of-date/b.csv").write_text("edited there")
    run(out, "3")
    assert visible(out) == whole("3") | {"out-of-date/b.csv": b"edited there"}
    run(out, "4")
    assert visible(out)["out-of-date/b.csv"] == b"edited there"


def test_incomplete_runs_never_displace_the_last_complete_one(out):
    run(out, "good")
    for text in ("bad", "worse"):
        folder = OutputFolder(out)
        folder.begin(NAMES)
        folder.write_table("a.csv", pd.DataFrame(columns=[text]), complete=False)
    files = visible(out)
    assert b"worse" in files.pop("a.csv") and files == whole("good", "out-of-date/")


def test_a_job_clears_its_leftovers_and_no_others(out):
    run(out, "1", also=["north/f.csv", "south/f.csv"], job="j")
    run(out, "1", ["other.csv"], job="k")
    run(out / "nested", "1", ["f.csv"], job="j")
    (out / "south/f.csv").write_text("edited")
    run(out, "2", job="j")
    assert set_aside(out) == [("south/f.csv", b"edited")] and not (out / "north").exists()
    assert {n for n in visible(out) if "set-aside" not in n} == {
        *NAMES,
        "other.csv",
        "nested/f.csv",
    }


def test_a_subfolders_name_stands_for_our_files_in_it(out):
    run(out / "sub", "1")
    run(out / "sub/another run", "0", ["a.csv"])
    (out / "sub/notes.txt").write_text("mine")
    with OutputFolder(out).replacing(["sub/"]) as draft:
        _files.write_atomically(draft / "sub/a.csv", "2")
    assert visible(out / "sub") == {"a.csv": b"2", "notes.txt": b"mine", "another run/a.csv": b"0"}


def test_a_file_held_for_a_moment_is_waited_for(out, monkeypatch, pauses):
    run(out, "1")
    held = PermissionError(errno.EACCES, "held")
    fail_moves(monkeypatch, lambda source, _: source == out / "b.csv", held, times=3)
    run(out, "2")
    assert visible(out) == whole("2") and len(pauses) == 3
    fail_moves(monkeypatch, lambda *_: True, held, times=2)
    _files.write_atomically(out / "plain.txt", "3")
    assert (out / "plain.txt").read_text() == "3"


def test_a_file_held_for_good_is_named_before_the_work(out, monkeypatch, pauses):
    run(out, "1")
    held = PermissionError(errno.EACCES, "held", str(out / "b.csv"))
    fail_moves(monkeypatch, lambda source, _: source == out / "b.csv", held)
    with pytest.raises(InputError, match=r"b\.csv: held\. Close it"):
        run(out, "2", error=AssertionError("the work began"))
    assert visible(out) == whole("1") and 3 < sum(pauses) < 10


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_broken_swap_is_undone(out, monkeypatch, error):
    run(out, "1")
    fail_moves(monkeypatch, lambda _, target: target == out / "b.csv", error, times=1)
    with pytest.raises((InputError, KeyboardInterrupt)):
        run(out, "2")
    assert visible(out) == whole("1", "out-of-date/")


KILL_AT_EACH_MOVE = """
import itertools, os, pathlib, sys
from carga.data.outputs import OutputFolder

def run(out, text):
    with OutputFolder(out).replacing(["a.csv", "b.csv"]) as draft:
        (draft / "a.csv").write_text(text)
        (draft / "b.csv").write_text(text)

for last in itertools.count():
    out = pathlib.Path(sys.argv[1], str(last))
    run(out, "old")
    if not os.fork():
        moves, replace = itertools.count(), os.replace
        os.replace = lambda *paths: os._exit(9) if next(moves) == last else replace(*paths)
        run(out, "new")
        os._exit(0)
    if not os.wait()[1]:
        break
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_a_kill_at_any_step_mixes_nothing_and_loses_nothing(out):
    subprocess.run([sys.executable, "-c", KILL_AT_EACH_MOVE, out], check=True)
    assert len(list(out.iterdir())) > 6
    for folder in list(out.iterdir()):
        files = visible(folder)
        live = [content for name, content in files.items() if "/" not in name]
        assert len(set(live)) <= 1
        assert live == [b"new"] * 2 or list(files.values()).count(b"old") == 2
        run(folder, "next", ["a.csv", "b.csv"])
        assert visible(folder) == {"a.csv": b"next", "b.csv": b"next"}
        assert not list(folder.glob(".carga-draft*"))


@pytest.mark.parametrize("damage", ["{", "[]", '{"files": {"a.csv": 1}, "jobs": {}}'])
def test_a_damaged_list_claims_nothing(out, damage):
    run(out, "1")
    (out / ".carga.json").write_text(damage)
    with pytest.raises(InputError, match="in the way"):
        run(out, "2")


def test_no_name_leads_out_of_the_folder(out, tmp_path):
    run(tmp_path, "1")
    listed = {"files": {}, "jobs": {"j": ["../a.csv"]}}
    _files.write_atomically(out / ".carga.json", json.dumps(listed))
    run(out, "2", job="j")
    assert (tmp_path / "a.csv").read_text() == "1"
    with pytest.raises(InputError, match="not a name inside"):
        OutputFolder(out).write_table("../a.csv", pd.DataFrame())


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("forecast.csv", "time,forecast,lower,upper\n2024-01-01,2,1,3\n"),
        ("forecasts.csv", "run,series,forecast\n1,a,2\n"),
        ("report.html", "<title>Forecast of sales</title>"),
        ("runs.csv", "run,status,seconds,error\nexp1,ok,1,\n"),
        ("run.json", '{"finished": true}'),
        ("scorecard.csv", "study,claim\n"),
        ("notebooks/00_start_here.ipynb", '{"cells": []}'),
        ("html/00_start_here.html", "<title>00_start_here</title>"),
    ],
)
def test_a_lookalike_is_not_taken_for_a_released_file(out, name, content):
    (out / "runs").mkdir(parents=True)
    _files.write_atomically(out / name, content)
    with pytest.raises(InputError, match="in the way"):
        OutputFolder(out).check([name])
