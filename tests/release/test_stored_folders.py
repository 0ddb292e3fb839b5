"""A release's commands still run, with their flags, into the folders that the release wrote."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest
from support.folders import lost, set_aside, visible
from support.notebooks import write_small_lesson
from support.publishers import epe_workbook, ons_curve

from carga import read_table
from carga.cli import main
from carga.course import start_lesson
from carga.data import locations
from carga.runs import record, reproduce
from carga.runs.batch.plan import load_plan
from carga.runs.forecast import write_results

pytestmark = pytest.mark.slow

LESSON = "07_tslm_combiner"
FETCH = "--cache cache --out cache --timeout 30 --retries 0 --base-url {url}"
#: By the folder that each writes.
COMMANDS = {
    "build": ["reproduce --only 07 --out build --jobs 1"],
    "sweep": ["batch plan.yaml --out sweep --jobs 1 --set scale=2 --grid seed=1 --timeout 300"],
    "next": [
        "forecast load.xlsx --horizon 3 --origins 6 --out next --sheet north --no-dayfirst",
        "forecast a.csv --horizon 3 --origins 6 --out next --holidays BR --also b.csv --column x "
        "--time day --by meter --separator ; --encoding cp1252 --decimal , --dayfirst "
        "--missing -9 --timezone UTC --stamps start --duplicates mean --step D",
    ],
    "cache": [
        f"fetch epe {FETCH} --refresh",
        f"fetch ons 2004 {FETCH} --refresh",
        f"fetch sgs 11 --start 2020-01-01 --end 2020-03-01 {FETCH} --refresh",
    ],
    "course": ["lessons course"],
}
#: Run the commands with the small lesson in place of the real ones.
RELEASED = """
import json, pathlib, sys
import carga
from carga.cli import main
from carga.data import locations
from carga.runs import record

assert carga.__file__.startswith(sys.argv[1])
locations.NOTEBOOKS = pathlib.Path.cwd() / "notebooks"
record.DATA = pathlib.Path.cwd() / "data"
for words in json.loads(sys.argv[2]):
    assert main(words) == 0, words
"""


class Publishers(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if "sgs" in self.path:
            body = json.dumps([{"data": f"{day}/01/2020", "valor": day} for day in (13, 14, 15)])
        else:
            body = ons_curve(2004) if "CURVA" in self.path else epe_workbook(2025)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.encode() if isinstance(body, str) else body)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with HTTPServer(("127.0.0.1", 0), Publishers) as server:
        server.requests = 0
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def words_of(folder, server):
    url = f"http://127.0.0.1:{server.server_port}"
    return [shlex.split(command.format(url=url)) for command in COMMANDS[folder]]


def write_inputs(folder):
    days = pd.date_range("2024-03-01", periods=26)
    load = pd.DataFrame({"day": days, "load": [100.5 + n % 7 + n % 3 for n in range(26)]})
    load.to_excel(folder / "load.xlsx", sheet_name="north", index=False)
    long = pd.concat([load.assign(meter="x"), load.assign(meter="y")]).sort_values("day")
    for name, rows in (("a.csv", long[:24]), ("b.csv", long[24:])):
        rows.to_csv(folder / name, sep=";", decimal=",", date_format="%d/%m/%Y", index=False)
    lesson = write_small_lesson(folder / "notebooks" / f"{LESSON}.ipynb")
    declared = "seed: int = 0\\nscale: int = 1\\noutput_dir: str"
    lesson.write_text(lesson.read_text("utf-8").replace("output_dir: str", declared), "utf-8")
    (folder / "plan.yaml").write_text(f"notebook: {LESSON}\ngrid: {{seed: [0]}}\ntimeout: 9")


@pytest.fixture(scope="module")
def stored(release, server, tmp_path_factory):
    """A folder in which the release has run every command."""
    folder = tmp_path_factory.mktemp("stored")
    write_inputs(folder)
    commands = [words for name in COMMANDS for words in words_of(name, server)]
    # The inputs are so small that compiling would take longer than running.
    settings = {"PYTHONPATH": str(release / "helpers"), "NUMBA_DISABLE_JIT": "1", "no_proxy": "*"}
    command = [sys.executable, "-c", RELEASED, release, json.dumps(commands)]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True)
    return folder


@pytest.fixture
def home(stored, tmp_path, monkeypatch):
    """A copy of `stored`, as the working folder of today's carga."""
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(locations, "NOTEBOOKS", tmp_path / "notebooks")
    monkeypatch.setattr(record, "DATA", tmp_path / "data")
    # The small lesson has no audit, and no stored results.
    monkeypatch.setattr(locations, "AUDITS", tmp_path / "notebooks/audits")
    monkeypatch.setattr(reproduce, "compare_with_stored", lambda *tables: ([], []))
    return tmp_path


def test_the_commands_here_use_every_released_flag(released):
    lines = [line.split() for lines in COMMANDS.values() for line in lines]
    used = {f"{' '.join(w[: 2 if w[0] == 'fetch' else 1])} {flag}" for w in lines for flag in w}
    unused = {flag for flag in released["flags"] if not flag.endswith(("-h", "--help"))} - used
    assert unused == {"batch --scheduler"}  # tests/runs/test_batch_cluster.py runs that one.


@pytest.mark.parametrize("name", ["build", "sweep", "next"])
def test_a_command_runs_again_into_its_folder_and_loses_nothing(name, home, server):
    folder = home / name
    edited = min(folder.rglob("forecast*.csv"), key=lambda path: -len(path.parts))
    edited.write_bytes(edited.read_bytes() + b"my own row\n")
    edited.with_name("notes.txt").write_text("notes")
    before = visible(folder)
    for words in words_of(name, server):
        assert main(words) == 0
    now = visible(folder)
    assert before.keys() <= now.keys() and edited.with_name("notes.txt").read_text() == "notes"
    assert [Path(name).name for name in lost(before, folder)] in ([], ["batch_record.json"])
    assert b"my own row" not in edited.read_bytes() and not (folder / "out-of-date").exists()
    for table in (name for name in before if name.endswith(".csv")):
        old, new = (files[table].decode("utf-8-sig").splitlines()[0] for files in (before, now))
        assert set(old.split(",")) <= set(new.replace('"', "").split(",")), table


def test_the_cache_is_used_as_it_is_and_can_be_refreshed(home, server):
    before, requests = visible(home / "cache"), server.requests
    for words in words_of("cache", server):
        assert main(words[:-1]) == 0
    assert server.requests == requests and visible(home / "cache") == before
    assert list(read_table("cache/sgs_11.csv")["11"]) == [13, 14, 15]
    (home / "cache/sgs_11.csv").write_text("edited")
    for words in words_of("cache", server):
        assert main(words) == 0
    assert server.requests >= requests + 3
    assert set_aside(home / "cache") == [("sgs_11.csv", b"edited")]


def test_copied_lessons_are_left_as_they_are(home, server):
    (home / "course" / f"{LESSON}.ipynb").write_text("answers")
    assert main(*words_of("course", server)) == 0
    assert visible(home / "course") == {f"{LESSON}.ipynb": b"answers"}


def test_a_notebook_starts_in_a_released_folder(home, capsys):
    folder = home / "build" / LESSON
    shutil.copytree(home / "next", folder, dirs_exist_ok=True)  # As lesson 10 left them.
    before = visible(folder)
    start_lesson({"output_dir": folder, "write_results": write_results}, study="combiner")
    assert dict(set_aside(folder)) == before and len(before) == 7
    assert capsys.readouterr() == ("", "")


def test_the_shipped_plans_give_the_same_runs(release, tmp_path):
    (tmp_path / "any.xlsx").touch()
    fixed = {"data_path": str(tmp_path / "any.xlsx")}
    counts = {path.stem: len(load_plan(path, fixed).runs) for path in release.glob("plans/*.yaml")}
    assert counts == {"feeders_by_weekday": 140, "combiner_by_state": 27}
