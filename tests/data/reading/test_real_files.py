"""The publishers' own files, against figures read from them by other means."""

# ruff: noqa: E501 (the tables have one case a line)

import numpy as np
import pandas as pd
import pytest

from carga import InputError, read_series, read_table
from carga.data import published
from carga.data.reading import read_dates
from carga.data.reading._publishers import STATES

pytestmark = pytest.mark.realdata


@pytest.fixture(scope="module")
def epe(real_data):
    return {year: read_table(next(real_data.glob(f"epe/consumo*{year}*"))) for year in (2022, 2025)}


@pytest.mark.parametrize(("year", "cells"), [(2022, 48), (2025, 33)])
def test_epe_gives_the_combiner_paper_s_table(epe, year, cells):
    # The paper prints 2018 to 2021.
    printed = published.residential_per_consumer()["2018":"2021"]
    ours = epe[year]["kwh_per_consumer/Brazil"][printed.index]
    assert ((ours - printed).abs() < 0.00051).sum() == cells


def test_epe_check_values(epe):
    assert epe[2025].at["2021-01-01", "kwh_per_consumer/Brazil"] == pytest.approx(182.051, abs=5e-4)
    assert epe[2022].at["2004-01-01", "industrial/SC"] == pytest.approx(466_790.07, abs=0.005)
    for year, month, value in ((2022, "2015-01", 429_807.291), (2025, "2012-01", 464_899)):
        textile = epe[year]["industrial/textile"].dropna()
        assert (textile.index[0], textile.iloc[0]) == (pd.Timestamp(month), pytest.approx(value))
    assert set(epe[2022]) <= set(epe[2025])


@pytest.mark.parametrize("year", [2022, 2025])
def test_epe_parts_add_up(epe, year):
    table = epe[year]
    assert "Skipped" not in table.attrs["report"]
    assert (table[[f"kwh_per_consumer/{state}" for state in STATES]].dropna() > 30).all(axis=None)
    assert (table["total/Brazil"] > 0).all()
    regions = ["North", "Northeast", "Southeast", "South", "Centre-West"]
    subsystems = [f"subsystem_{name}" for name in ("N", "NE", "SE", "S", "isolated")]
    for what in ("total", "residential", "industrial", "commercial", "other", "consumers"):
        for parts in (STATES, regions, subsystems):
            total = table[[f"{what}/{part}" for part in parts]].dropna().sum(axis=1)
            assert len(total) > 200
            np.testing.assert_allclose(total, table[f"{what}/Brazil"][total.index], rtol=0.005)


def test_epe_long_table_agrees_with_the_workbook(epe, real_data):
    table = read_table(next(real_data.glob("epe/Dados_abertos*")))
    assert table.index[-1] == pd.Timestamp("2025-08")
    names = ["kwh_per_consumer/Brazil", "industrial/South", "other/North", "free/subsystem_SE"]
    np.testing.assert_allclose(table[names][:"2023"], epe[2025][names][:"2023"], rtol=1e-3)


@pytest.mark.parametrize(
    ("file", "column", "freq", "start", "length", "first", "last", "gaps"),
    [
        ("sgs/api_200_sgs433_2024.json", None, "MS", "2024-01", 12, 0.42, 0.52, 0),
        ("sgs/bcdata.sgs.7385.csv", None, "MS", "1990-01", 360, 13195, 36626, 0),
        ("sgs/website_export_10_series.csv", "4470", "MS", "2006-12", 221, 8481.33, -297432.7, 0),
        ("inmet/dados_83587_D_1990-01-01_2020-12-31.csv", "tmean", "D", "1990", 11323, 20.2, 23.6, None),
        ("inmet/dados_83967_D_1996-01-01_2022-12-31.csv", "tmin", "D", "1996", 9862, 18.9, 19.6, None),
        ("macro/pimfc_series.csv", "31873", "MS", "1996-01", 218, 139713, 264833, 0),
        ("ons/CURVA_CARGA_2018.csv", "S", "h", "2018", 8760, 8447.046, 9899.727, 1),
        ("load/pjm_duq_hourly.csv", None, "h", "2005-01-01 01:00", 119088, 1364, 1656, 24),
        ("load/wpd_geevor.csv", None, "30min", "2019-10-16 13:00", 34315, 1.5167178, 0.9970746, 0),
        ("load/wpd_stentaway.csv", None, "30min", "2017-11-03", 46704, 2.19, 1.61, 0),
    ],
)  # fmt: skip
def test_ends_and_gaps(real_data, file, column, freq, start, length, first, last, gaps):
    series = read_series(real_data / file, column)
    assert (series.index.freq, series.index[0], len(series)) == (freq, pd.Timestamp(start), length)
    assert series.iloc[[0, -1]].tolist() == pytest.approx([first, last])
    assert gaps in (None, series.isna().sum())


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("sgs/api_404_no_values.json", "not found"),
        ("sgs/api_406_window.json", "janela"),
        ("macro/pimfc_descricao_dados.csv", "No column tells the time"),
    ],
)
def test_files_that_hold_no_series(real_data, file, cause):
    with pytest.raises(InputError, match=cause):
        read_table(real_data / file)


def test_ons_years_join_and_fit_brasilia_s_clock(real_data):
    files = [real_data / f"ons/CURVA_CARGA_{year}.csv" for year in (2004, 2005, 2006)]
    south = read_series(files[0], "Sul", also=files[1:])
    assert (len(south), south.iloc[-1]) == (1096 * 24, 6920.84)
    assert list(south.index[south.isna()].strftime("%F %H")) == [
        "2004-11-02 00",
        "2005-10-16 00",
        "2006-11-05 00",
    ]
    zoned = read_series(files, "S", timezone="America/Sao_Paulo")
    assert zoned.dropna().tolist() == south.dropna().tolist()


def test_ercot_keeps_every_hour_in_its_zone(real_data):
    path = real_data / "load/ercot_native_load_2020.xlsx"
    zoned = read_series(path, "ercot", timezone="America/Chicago")
    assert zoned.index[0] == pd.Timestamp("2020-01-01", tz="America/Chicago")
    assert zoned.tolist() == pd.read_excel(path, engine="calamine")["ERCOT"].tolist()
    assert read_series(path, "ercot").isna().sum() == 1


def test_ausgrid_days_keep_their_own_values(real_data):
    path = real_data / "load/ausgrid_adamstown_fy2021.csv"
    series, rows = read_series(path), pd.read_csv(path).iloc[:, 4:]
    assert (series.index[0], series.index.freq) == (pd.Timestamp("2020-05-01"), "15min")
    np.testing.assert_allclose(series, rows.to_numpy().ravel())
    assert read_series(path, timezone="Australia/Sydney").count() == series.count()


def test_eunite_load_gives_its_published_peaks(real_data):
    load, peaks = (
        read_series(real_data / f"eunite/eunite_{name}.csv") for name in ("load", "peaks")
    )
    assert load.resample("D").max().equals(peaks)
    holidays = read_dates(real_data / "eunite/eunite_holidays.csv")
    assert list(holidays[[0, -1]].strftime("%F")) == ["1997-01-01", "1999-01-06"]
