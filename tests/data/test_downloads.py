"""`carga fetch`, against a server on the loopback interface."""

import hashlib
import json
import sys
import threading
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from support.publishers import epe_workbook, ons_curve

from carga import read_series, read_table
from carga.cli import main
from carga.data import _downloads
from carga.data._downloads import SGS_SETS
from carga.data._publisher_files import PublisherFiles
from carga.studies import study_sources

CURVE = ons_curve(2004).encode()
CUT_SHORT, SILENT = "cut short", "silent"
NO_VALUES = 404, b'{"erro":{"detail":"SGSNegocioException: Value(s) not found"}}'


def sgs(*records):
    return json.dumps([{"data": day, "valor": value} for day, value in records]).encode()


class Handler(BaseHTTPRequestHandler):
    """Give the server's `answers` in turn, and the last one for ever."""

    def do_GET(self):
        answers = self.server.answers
        self.server.paths.append(self.path)
        answer = answers.pop(0) if answers[1:] else answers[0]
        answer = answer(self.path) if callable(answer) else answer
        if answer == SILENT:
            self.server.closing.wait(5)
            return
        status, body = answer if isinstance(answer, tuple) else (200, answer)
        body = CURVE if answer == CUT_SHORT else body
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) + 9 * (answer == CUT_SHORT)))
        if status == 429:
            self.send_header("Retry-After", "7")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.pauses, server.closing = [], [], threading.Event()
        monkeypatch.setattr(_downloads, "time", SimpleNamespace(sleep=server.pauses.append))

        def fetch(command, *answers):
            server.answers = list(answers)
            where = [
                "--cache",
                str(tmp_path),
                "--base-url",
                f"http://127.0.0.1:{server.server_port}",
            ]
            return main(["fetch", *command.split(), *where])

        server.fetch = fetch
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing.set()
        server.shutdown()


def test_a_download_is_recorded_and_its_path_printed(server, tmp_path, capsys):
    content, path = epe_workbook(2025), tmp_path / "epe_consumption.xlsx"
    assert server.fetch("epe", content) == 0
    assert (capsys.readouterr().out.strip(), path.read_bytes()) == (str(path), content)
    record = json.loads((tmp_path / "epe_consumption.xlsx.json").read_bytes())
    assert record["sha256"] == hashlib.sha256(content).hexdigest()
    assert datetime.fromisoformat(record["fetched"]) <= datetime.now(UTC)
    assert server.paths[0].endswith("EL%C3%89TRICA%20POR%20CLASSE.xlsx")


def test_a_terminal_shows_a_progress_bar(server, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert server.fetch("ons 2004", CURVE) == 0
    assert "B/s" in capsys.readouterr().err


def test_only_an_intact_copy_is_used_again(server, tmp_path):
    for command, requests in (("ons 2004", 1), ("ons 2004", 1), ("ons 2004 --refresh", 2)):
        assert (server.fetch(command, CURVE), len(server.paths)) == (0, requests)
    (tmp_path / "CURVA_CARGA_2004.csv").write_bytes(b"spoilt")
    server.fetch("ons 2004", CURVE)
    assert (tmp_path / "CURVA_CARGA_2004.csv").read_bytes() == CURVE


def backdate(folder, fetched):
    path = folder / "CURVA_CARGA_2004.csv.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"fetched": fetched}), "utf-8")


@pytest.mark.parametrize(("days", "is_revised"), [(20, False), (40, True)])
def test_a_finished_year_is_checked_monthly(server, tmp_path, capsys, days, is_revised):
    server.fetch("ons 2004", CURVE)
    backdate(tmp_path, str(date.today() - timedelta(days)))
    assert server.fetch("ons 2004", CURVE.replace(b"200.0", b"250.0")) == 0
    assert read_series(tmp_path / "CURVA_CARGA_2004.csv", "S").iloc[0] == 200 + 50 * is_revised
    assert ("differs from the earlier copy" in capsys.readouterr().err) == is_revised


@pytest.mark.parametrize(("fetched", "status"), [("2004-06-01", 1), ("2005-06-01", 0)])
def test_an_old_copy_of_a_whole_year_serves_when_ons_is_down(server, tmp_path, fetched, status):
    server.fetch("ons 2004", CURVE)
    backdate(tmp_path, fetched)
    assert server.fetch("ons 2004", (503, b"")) == status


def test_passing_faults_are_retried_after_longer_pauses(server):
    assert server.fetch("sgs 1", (504, b""), b"<html>", (429, b""), sgs(("01/01/2020", "1"))) == 0
    assert server.pauses == [1, 2, 7]


@pytest.mark.parametrize(
    ("answer", "attempts"),
    [
        (CUT_SHORT, 2),
        (SILENT, 2),
        (b"<html>Down</html>", 2),
        (b"", 2),
        ((500, b""), 2),
        ((404, b""), 1),
    ],
)
def test_a_failure_keeps_the_earlier_file_and_leaves_nothing_else(
    server, tmp_path, capsys, answer, attempts
):
    server.fetch("ons 2004", CURVE)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    timeout = 0.5 if answer == SILENT else 60
    assert server.fetch(f"ons 2004 --refresh --retries 1 --timeout {timeout}", answer) == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert len(server.pauses) == attempts - 1
    assert "earlier copy is unchanged" in capsys.readouterr().err


def test_one_missing_year_does_not_stop_the_others(server, tmp_path):
    assert server.fetch("ons 2003-2004", (404, b""), CURVE) == 1
    assert [path.name for path in tmp_path.glob("*.csv")] == ["CURVA_CARGA_2004.csv"]


def test_the_pca_set_is_one_table(server, tmp_path, capsys):
    answer = sgs(("01/01/2004", "1.234"), ("01/02/2004", ""), ("01/03/2004", "987"))
    assert server.fetch("sgs pca --start 2004-01-01 --end 2011-09-30", NO_VALUES, answer) == 0
    table = read_table(tmp_path / "sgs_pca.csv")
    assert list(table) == [str(code) for code in SGS_SETS["pca"][1:]] and table.shape == (3, 27)
    assert table["20455"].fillna(0).tolist() == [1.234, 0, 987]
    assert "series 1477 from 2004-01-01 to 2011-09-30. It is left out" in capsys.readouterr().err
    assert server.paths[0].endswith(
        ".1477/dados?formato=json&dataInicial=01/01/2004&dataFinal=30/09/2011"
    )


def daily_series(path):
    query = parse_qs(urlsplit(path).query)
    first, last = (query[name][0] for name in ("dataInicial", "dataFinal"))
    if int(last[-4:]) - int(first[-4:]) >= 10:
        return 406, b""
    return NO_VALUES if last[-4:] < "2000" else sgs((first, "1"), (last, "2"))


def test_a_daily_series_comes_in_ten_year_windows(server, tmp_path):
    assert server.fetch("sgs 1 --start 1990-06-01 --end 2015-03-02", daily_series) == 0
    rows = (tmp_path / "sgs_1.csv").read_text(encoding="utf-8").split()
    assert rows == [
        "time,1",
        "2000-01-01,1.0",
        "2009-12-31,2.0",
        "2010-01-01,1.0",
        "2015-03-02,2.0",
    ]


def asked_dates(path):
    query = parse_qs(urlsplit(path).query)
    return [datetime.strptime(query[n][0], "%d/%m/%Y") for n in ("dataInicial", "dataFinal")]


def test_a_gateways_404_is_a_failure_and_its_words_are_shown(server, tmp_path, capsys):
    gateway = 404, b"<html><style>p {}</style><p>No route\x1b to host</p></html>"
    assert server.fetch("sgs 1 --start 2000-01-01", (406, b""), gateway, daily_series) == 1
    assert "404 Not Found (No route to host)" in capsys.readouterr().err
    assert not list(tmp_path.glob("*.csv"))


@pytest.mark.parametrize("fault", [b"<html>Busy</html>", (504, b""), CUT_SHORT, SILENT])
def test_a_slow_window_is_shortened_and_not_repeated(server, tmp_path, fault):
    def answer(path):
        first, last = asked_dates(path)
        years = range(first.year, last.year + 1)
        return fault if len(years) > 5 else sgs(*((f"01/01/{year}", "1") for year in years))

    options = f"--start 1994-01-01 --end 2003-12-31 --timeout {1 if fault == SILENT else 60}"
    assert (server.fetch(f"sgs 11 {options}", answer), len(server.paths)) == (0, 3)
    assert read_series(tmp_path / "sgs_11.csv").tolist() == [1] * 10


def test_a_server_that_never_delivers_is_given_up(server):
    assert (server.fetch("sgs 11", (504, b"")), len(server.paths)) == (1, 8)


@pytest.mark.parametrize("start", ["2000-01-01", "2009-12-31", "2020-01-01"])
def test_no_window_is_one_day_and_no_value_is_outside_the_dates(server, tmp_path, start):
    def answer(path):
        first, last = asked_dates(path)
        if first >= last or last.year - first.year >= 10:
            return (400 if first >= last else 406), b""
        return sgs(*((f"{day:%d/%m/%Y}", "1") for day in (first, last, last + timedelta(1))))

    assert server.fetch(f"sgs 1 --start {start} --end 2020-01-01", answer) == 0
    rows = (tmp_path / "sgs_1.csv").read_text(encoding="utf-8").split()
    assert rows[1] >= start and rows[-1] == "2020-01-01,1.0"


def test_one_bad_code_leaves_the_rest_of_a_set_and_is_tried_again(server, tmp_path, capsys):
    good, command = sgs(("01/01/2004", "1"), ("01/02/2004", "2")), "sgs pca --retries 0"

    def all_but_one(path):
        return b"<html>" if ".1505/" in path else good

    def width(name):
        return (tmp_path / name).read_text(encoding="utf-8").split()[0].count(",")

    assert (server.fetch(command, all_but_one), width("sgs_pca.csv")) == (1, 27)
    printed = capsys.readouterr()
    assert printed.out.strip().endswith("sgs_pca.csv") and "lacks the series 1505." in printed.err
    assert (server.fetch(command, good), width("sgs_pca.csv")) == (0, 28)
    assert server.fetch(f"{command} --refresh", all_but_one) == 1
    assert (width("sgs_pca.csv"), width("sgs_pca_incomplete.csv")) == (28, 27)


def test_a_set_is_given_up_after_three_failures_in_a_row(server):
    assert (server.fetch("sgs pca", (403, b"")), len(server.paths)) == (1, 3)


@pytest.mark.parametrize("codes", ["433 9", "pca"])
def test_no_values_is_a_failure(server, tmp_path, codes):
    assert server.fetch(f"sgs {codes}", NO_VALUES) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "command",
    [
        "sgs pcb",
        "sgs 1 --start 2020-01-01 --end 2019-01-01",
        "ons 1999",
        "epe --timeout 0",
        f"ons 2004 {date.today().year + 1}",
    ],
)
def test_bad_requests_never_reach_the_server(server, command):
    assert (server.fetch(command), server.paths) == (2, [])


@pytest.mark.realdata
def test_saved_answers(server, tmp_path, real_data):
    def saved(pattern):
        return next(real_data.glob(pattern)).read_bytes()

    refused, empty = (406, saved("sgs/api_406*")), (404, saved("sgs/api_404*"))
    assert (
        server.fetch(
            "sgs 433 --start 2010-01-01 --end 2024-12-31", refused, empty, saved("sgs/api_200*")
        )
        == 0
    )
    assert read_series(tmp_path / "sgs_433.csv")["2024-02-01"] == 0.83
    assert server.fetch("ons 2018", saved("ons/*2018.csv")) == 0
    assert server.fetch("epe", saved("epe/*.xlsx")) == 0


def test_the_studies_files_are_fetched_and_the_rest_are_listed(server, tmp_path, capsys):
    def publisher(path):
        if "CURVA" in path:
            return (404, b"") if "2005" in path else ons_curve(int(path[-8:-4])).encode()
        return (
            sgs(("01/01/2004", "1"), ("01/02/2004", "2")) if "sgs" in path else epe_workbook(2025)
        )

    (tmp_path / "pimfc_series.csv").write_text("saved by hand")
    assert server.fetch("studies", publisher) == 1
    said, files = capsys.readouterr(), PublisherFiles(tmp_path)
    assert "2005" in said.err and "carga reproduce --data" in said.out
    lacking = [source for source in study_sources() if not files.find(source)]
    assert [source.fetch for source in lacking if source.fetch] == ["ons 2005"]
    assert all(source.about in said.out for source in lacking if not source.fetch)
    assert "wpd_geevor" in said.out and "pimfc" not in said.out
    assert sum("CONSUMO" in path for path in server.paths) == 1
