import numpy as np
import pandas as pd
import pytest

from carga.course.auditing._findings import reading_effects
from carga.data._downloads import SGS_SETS
from carga.data._publisher_files import MissingFiles, PublisherFiles
from carga.studies.pca import _publisher_data
from carga.studies.pca._plan import ONE_STATE, PLAN, STATES
from carga.studies.pca._publisher_data import NATIONAL_CODES, publisher_scores, publisher_windows

MONTHS = pd.date_range("2004-01", "2010-12", freq="MS", name="time")


def walks(names, months=MONTHS):
    steps = np.random.default_rng(0).normal(size=(len(months), len(names)))
    return pd.DataFrame(100 + steps.cumsum(axis=0), months, list(map(str, names)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Generated states stand in for EPE's workbook, whose layout the reader's tests cover."""
    (tmp_path / "epe_consumption.xlsx").touch()
    read = _publisher_data.read_table
    states = walks([f"industrial/{state}" for state in STATES[:2]])
    monkeypatch.setattr(
        _publisher_data, "read_table", lambda p: states if p.suffix == ".xlsx" else read(p)
    )
    return tmp_path


def test_the_papers_indicators_come_first_and_may_start_or_stop(folder):
    table = walks(SGS_SETS["pca"], pd.date_range("2000-01", "2012-12", freq="MS"))
    table.loc["2010-01":, "15383"] = table.loc[:"2003-12", "14025"] = np.nan
    table.to_csv(folder / "sgs_pca.csv", index_label="time")
    walks(NATIONAL_CODES).to_csv(folder / "pimfc_series.csv")
    files = PublisherFiles(folder)
    first, second = publisher_windows(files)
    assert files.used() == "epe_consumption.xlsx, sgs_pca.csv"
    assert list(first) == ["industrial/SC", *table] and set(first) - set(second) == {"15383"}
    np.testing.assert_allclose(first["1477"], table.loc["2004":"2009-09", "1477"])
    readings = reading_effects(PLAN, "closer", publisher_scores(files, widths=[1]))
    assert readings["claim"].nunique() == len(PLAN.claims) and set(readings["n_windows"]) == {2}
    assert ONE_STATE not in set(readings["reading"])


def test_national_indicators_serve_every_state_and_never_include_consumption(folder):
    walks([*NATIONAL_CODES, 38358], MONTHS[:70]).to_csv(folder / "pimfc_series.csv")
    files = PublisherFiles(folder)
    assert [list(table)[1:] for table in publisher_windows(files)] == 2 * [
        list(map(str, NATIONAL_CODES))
    ]
    series = publisher_scores(files, widths=[1]).groupby("reading")["series"].agg(set)
    assert series[ONE_STATE] == {"industrial/SC"} and len(series["strict"]) == 2


def test_too_little_is_named(folder):
    with pytest.raises(MissingFiles, match="carga fetch sgs pca"):
        publisher_windows(PublisherFiles(folder))
    walks(SGS_SETS["pca"], MONTHS[40:]).to_csv(folder / "sgs_pca.csv")
    with pytest.raises(MissingFiles, match="share no 60 months"):
        publisher_windows(PublisherFiles(folder))


@pytest.mark.realdata
def test_the_real_files_give_five_windows_of_five_states(real_data):
    tables = publisher_windows(PublisherFiles(real_data))
    assert len(tables) == 25 and {table.shape[1] for table in tables} == {30}
    assert tables[0].iloc[0, 0] == pytest.approx(466_790.07)
