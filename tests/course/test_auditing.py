import numpy as np
import pandas as pd
import pytest

from carga import InputError
from carga.course import Lesson
from carga.course.auditing import Audit, Claim, Plan, Reading
from carga.course.auditing import _audit as module
from carga.course.auditing._audit import read_results
from carga.course.auditing._findings import verdict_of
from carga.data._publisher_files import Source

ABOVE, LEANS_UP, LEANS_DOWN, BELOW = (2, 1, 3), (1, -1, 3), (-1, -3, 1), (-2, -3, -1)
PLAN = Plan(
    "toy",
    [Claim("wins", "It wins", "authors", "Fall in error", ["plain", "shuffled"])],
    {"plain": Reading("none", "As is."), "shuffled": Reading("row order", "Shuffled.")},
)


@pytest.mark.parametrize(
    ("effects", "expected"),
    [
        ([ABOVE, LEANS_UP], ("holds", "")),
        ([BELOW, LEANS_DOWN], ("fails", "")),
        ([ABOVE, ABOVE, LEANS_DOWN], ("depends", "c2")),
        ([BELOW, LEANS_UP, ABOVE], ("depends", "c1; c2")),
        ([LEANS_UP, ABOVE, LEANS_UP, BELOW], ("depends", "c1; c3")),
        ([LEANS_UP, ABOVE, LEANS_DOWN], ("inconclusive", "")),
        ([LEANS_UP, BELOW], ("inconclusive", "")),
        ([(1, np.nan, np.nan), (-1, np.nan, np.nan)], ("inconclusive", "")),
    ],
)
def test_the_verdict_follows_the_rule(effects, expected):
    readings = pd.DataFrame(effects, columns=["effect", "low", "high"])
    readings = readings.assign(main=readings.index == 0, choice="c" + readings.index.astype(str))
    assert verdict_of(readings) == expected


def scores(**ratios):
    rows = [
        ("wins", reading, series, window, ratio * (2 + 0.01 * window), 2)
        for reading, ratio in ratios.items()
        for series in "ab"
        for window in range(8)
    ]
    return pd.DataFrame(
        rows, columns=["claim", "reading", "series", "window", "value", "reference"]
    )


def audit_in(folder, data_dir=""):
    return Audit(PLAN, Lesson({"output_dir": folder}), str(data_dir))


def test_an_audit_writes_its_findings_and_readings(tmp_path):
    audit = audit_in(tmp_path)
    audit.add("stand-in", scores(plain=0.5, shuffled=2))
    audit.add("stand-in", scores(plain=0.5, shuffled=2))
    assert "depends" in repr(audit.findings())
    (found,) = read_results(tmp_path / "findings.csv").itertuples()
    assert (found.verdict, found.turns_on) == ("depends", "row order")
    assert (found.n_series, found.n_windows, found.n_readings, found.stored) == (2, 8, 3, False)
    assert found.low < found.effect == pytest.approx(1 - 0.5 * 1.0175, abs=1e-3)
    assert list(read_results(tmp_path / "readings.csv")["main"]) == [True, False, False]


def test_a_reading_outside_the_plan_is_refused(tmp_path):
    for ratios in ({"plain": 1, "lucky": 1}, {"shuffled": 1}):
        with pytest.raises(InputError, match="readings of its plan"):
            audit_in(tmp_path).add("stand-in", scores(**ratios))


def test_closer_results_are_computed_from_files_or_else_marked_as_stored(tmp_path, monkeypatch):
    def compute(files):
        return scores(plain=float(files.require(Source(("ratio*.txt",), "a ratio")).read_text()))

    (tmp_path / "data/inner").mkdir(parents=True)
    (tmp_path / "data/inner/ratio_1.txt").write_text("0.5")
    audit = audit_in(tmp_path / "out", tmp_path / "data")
    audit.add_stored("closer", compute)
    computed = audit.readings()
    assert not computed["stored"].any() and computed["effect"].between(0.48, 0.5).all()

    computed.to_csv(tmp_path / "toy.csv", index=False)
    monkeypatch.setattr(module, "RESULTS", tmp_path)
    (tmp_path / "empty").mkdir()
    for folder in ("", tmp_path / "empty"):
        audit = audit_in(tmp_path / "out", folder)
        audit.add_stored("closer", compute)
        pd.testing.assert_frame_equal(audit.readings(), computed.assign(stored=True))
