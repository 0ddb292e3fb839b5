"""Bills, printed reports and spreadsheets' own conversions give the true dates and values."""

import subprocess
import sys

import pandas as pd
import pytest

from carga import InputError

MONTHS = pd.date_range("2019-01-01", periods=26, freq="MS")
HOURS = pd.date_range("2021-01-20", periods=48, freq="h")
NAMES = ["jan", "fev", "março", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"]


def table(header, timestamp, index=MONTHS):
    return "\n".join([header, *(f"{timestamp(t)};{i},5" for i, t in enumerate(index))])


def due(month):
    return f"{month + pd.DateOffset(months=1, days=14):%d/%m/%Y}"


def assert_true_series(found, index=MONTHS):
    assert found.to_dict() == {t: i + 0.5 for i, t in enumerate(index)}


@pytest.mark.parametrize(
    ("header", "timestamp"),
    [
        ("Vencimento;Mês;kWh", lambda t: f"{due(t)};{t:%m/%Y}"),
        ("Vencimento;Ano;Mês;kWh", lambda t: f"{due(t)};{t.year};{t.month}"),
        ("Leitura;Mês de referência;kWh", lambda t: f"{due(t)};{t:%m/%Y}"),
        ("Leitura;Competência;kWh", lambda t: f"{due(t)};{t:%Y%m}"),
        ("Leitura;Mês/Ano;kWh", lambda t: f"{due(t)};{t:%m/%Y}"),
        ("Emissão;Ano;kWh", lambda t: f"{t:28/%m/%Y};{t.year}"),
        ("Ano;Mês;kWh", lambda t: f"{t.year};{t:%m} - {NAMES[t.month - 1]}"),
        ("Month;kWh", lambda t: f"{t:%y-%b}"),
        ("Month;kWh", lambda t: f"2024-{t:%m-%y}"),
        ("Month;kWh", lambda t: f"{t.year}-01-{t:%m}"),
    ],
)
def test_months(read, header, timestamp):
    assert_true_series(read(table(header, timestamp), "kWh"))


def test_true_days_are_not_made_into_months(read):
    days = pd.date_range("2020-01-01", periods=20)
    content = table("Data;Referência;kWh", lambda t: f"{t:%Y-%m-%d};{t:%m/%Y}", days)
    assert_true_series(read(content), days)


def test_a_month_before_its_days(read):
    days = pd.date_range("2020-01-01", periods=60)
    assert_true_series(read(table("Mês;Data;kWh", lambda t: f"{t:%m/%Y;%d/%m/%Y}", days)), days)


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman"])
def test_every_csv_that_excel_saves(read, encoding):
    content = table("Mês;kWh", lambda t: f"{NAMES[t.month - 1]}/{t.year}")
    assert_true_series(read(content.encode(encoding)))


@pytest.mark.parametrize(
    ("header", "timestamp"),
    [
        ("Date;HE;MW", lambda t: f"{t:%m/%d/%Y};HE{t.hour + 1:02}"),
        ("Date;Time;AM/PM;MW", lambda t: f"{t:%m/%d/%Y;%I:%M;%p}"),
        ("Date;Timestamp;MW", lambda t: f"{t:%m/%d/%Y;%m/%d/%Y %H:%M}"),
        ("Date;HrMn;MW", lambda t: f"{t:%Y%m%d};{t.hour + 1:02}00"),
        ("Date;MW", lambda t: f"{t:%a %b %d %Y %H:%M:%S} GMT-0300 (Horário de Brasília)"),
    ],
)
def test_hours(read, header, timestamp):
    assert_true_series(read(table(header, timestamp, HOURS)).tz_localize(None), HOURS)


def test_a_printed_report(read):
    footer = "*\nMáximo;25,5\n* estimado\n20/03/2021 14:33;Página 1 de 1"
    assert_true_series(read(table("Mês;kWh", lambda t: f"{t:%d/%m/%Y}") + footer))
    assert read("dia;kWh\n2020-01-01;1\n2020-01-02;s/ leitura\n2020-01-03;3").isna().sum() == 1


def test_years_with_a_wording(read):
    content = "Mês;kWh 2019;kWh 2020\n" + "\n".join(f"{name};1;2" for name in NAMES)
    assert read(content).resample("YS").sum().tolist() == [12, 24]
    with pytest.raises(InputError, match="several kinds"):
        read(content.replace("kWh 2020", "Custo 2019"))


def test_local_midnights_written_in_utc(read):
    instants = MONTHS.tz_localize("Europe/Berlin").tz_convert("UTC")
    content = table("time;kWh", lambda t: f"{t:%Y-%m-%dT%H:%M}Z", instants)
    with pytest.raises(InputError, match="timezone="):
        read(content)
    assert_true_series(read(content, timezone="Europe/Berlin"))


def test_parquet_periods_are_read_by_a_process_that_wrote_no_parquet(tmp_path):
    path = tmp_path / "load.parquet"
    pd.DataFrame({"v": [1.5, 2, 3]}, pd.period_range("2018-01", periods=3, freq="M")).to_parquet(
        path
    )
    code = "import carga, sys; print(carga.read_series(sys.argv[1]).index[-1].date())"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout.strip() == "2018-03-01", done.stderr
