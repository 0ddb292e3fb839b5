"""The publishers' layouts, on small generated files."""

import json

import pandas as pd
import pytest
from support.publishers import epe_workbook, ons_curve

from carga import InputError, read_table
from carga.studies.textile._data import load_temperatures


@pytest.mark.parametrize("layout", [2022, 2025])
def test_epe_workbook_has_the_same_names_in_both_layouts(read, layout):
    table = read(epe_workbook(layout), reader=read_table)
    assert table.index.equals(pd.date_range("2020-01", "2021-03", freq="MS"))
    assert table.loc["2021-02-01"].to_dict() == pytest.approx(
        {
            **{
                f"{what}/{place}": scale * base + 14
                for what, scale in {
                    "total": 3,
                    "residential": 1,
                    "industrial": 2,
                    "consumers": 5,
                }.items()
                for place, base in {"Brazil": 1000, "South": 200, "subsystem_S": 300}.items()
            },
            "industrial/textile": 64,
            "residential/SC": 54,
            "consumers/SC": 84,
            "kwh_per_consumer/Brazil": 1014e3 / 5014,
            "kwh_per_consumer/South": 214e3 / 1014,
            "kwh_per_consumer/subsystem_S": 314e3 / 1514,
            "kwh_per_consumer/SC": 54e3 / 84,
        }
    )


@pytest.mark.parametrize(
    ("asked", "name"),
    [("RESIDENTIAL/santa catarina", "residential/SC"), ("industrial/Sul", "industrial/South")],
)
def test_epe_names_may_be_spelt_out(read, asked, name):
    assert read(epe_workbook(2025), asked).name == name


def test_epe_long_table_sums_its_parts_and_keeps_gaps(read):
    content = """\ufeffData;DataExcel;Regiao;Sistema;Classe;TipoConsumidor;Consumo;Consumidores
20200201;01/02/2020;Sul;SUL;Residencial;Cativo;;2.000
20200201;01/02/2020;Norte;NORTE INTERLIGADO;Residencial;Cativo;5,0;10
20200101;01/01/2020;Sul;SUL;Residencial;Cativo;1.000,0;2.000
20200101;01/01/2020;Sul;SUL;Residencial;Livre;500,0;1.000
20200101;01/01/2020;Norte;NORTE INTERLIGADO;Rural;Cativo;7,0;3"""
    table = read(content, reader=read_table)
    january = table.iloc[0][
        ["total/Brazil", "kwh_per_consumer/South", "other/subsystem_N", "free/Brazil"]
    ]
    assert january.tolist() == [1507, 500, 7, 500]
    assert pd.isna(table["residential/Brazil"].iloc[1])


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(
            [{"data": "01/01/2024", "valor": "1.234"}, {"data": "01/02/2024", "valor": "2.345"}]
        ),
        '"data";"valor"\r\n"01/01/2024";"1,234"\r\n"01/02/2024";"2,345"\r\n',
        "Data;433 - Índice - %\n01/2024;1,234 \n02/2024;2,345 \nFonte;IBGE\n".encode("latin-1"),
    ],
)
def test_sgs_conventions_settle_what_the_values_do_not(read, content):
    series = read(content)
    assert (series.tolist(), series.index.freq) == ([1.234, 2.345], "MS")


def test_sgs_series_go_by_code(read):
    content = "Data;1 - Dólar;20 - PIB\n01/2024;1;-\n02/2024;2;4.500\nFonte;BCB;IBGE"
    assert list(read(content, reader=read_table)) == ["1", "20"]
    assert read(content, 20).iloc[1] == 4500


def test_a_saved_error_answer_is_not_data(read):
    with pytest.raises(InputError, match="not found"):
        read('{"erro":{"statusCode":404,"detail":"Exception: nothing, not found"}}')


def test_inmet(read):
    content = """Nome: TESTE
Latitude: -30.05
Data Inicial: 2020-01-01

Data Medicao;TEMPERATURA MAXIMA, DIARIA(°C);TEMPERATURA MEDIA COMPENSADA, DIARIA(°C);TEMPERATURA MINIMA, DIARIA(°C);
2020-01-01;9,8;null;,7;
2020-01-02;12;5;-,5;
"""  # noqa: E501
    table = read(content, reader=read_table).fillna(99)
    assert table.to_dict("list") == {"tmax": [9.8, 12], "tmean": [99, 5], "tmin": [0.7, -0.5]}


AIR = "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C)"
PORTAL_LAYOUTS = {
    "DATA (YYYY-MM-DD);HORA (UTC)": "%Y-%m-%d;%H:%M",
    "Data;Hora UTC": "%Y/%m/%d;%H%M UTC",
}


def portal_file(heading="Data;Hora UTC"):
    """January 2018. The air is as warm as the hour's number; the hour's extremes are 0.5 off."""
    extremes = [f"TEMPERATURA {end} NA HORA ANT. (AUT) (°C)" for end in ("MÁXIMA", "MÍNIMA")]
    rows = [
        f"{t:{PORTAL_LAYOUTS[heading]}};{t.hour};{t.hour + 0.5};{t.hour - 0.5};7;".replace(".", ",")
        for t in pd.date_range("2018-01-01", periods=31 * 24, freq="h")
    ]
    rows[1] = rows[1].replace(";1;1,5;0,5;", ";-9999;-9999;-9999;")
    header = ";".join([heading, AIR, *extremes, "TEMPERATURA ORVALHO MAX. NA HORA ANT. (°C);"])
    top = ["REGIAO:;S", "UF:;SC", "LATITUDE:;-27,6", "DATA DE FUNDACAO:;22/01/03", header]
    return "\n".join(top + rows).encode("latin-1")


@pytest.mark.parametrize("heading", PORTAL_LAYOUTS)
def test_inmet_portal_files_are_in_utc_with_short_names_beside_their_own(read, heading):
    table = read(portal_file(heading), reader=read_table)
    names = [AIR, "temperature", "tmax", "tmin"]
    assert str(table.index.tz) == "UTC"
    assert table.loc["2018-01-02 09:00Z", names].tolist() == [9, 9, 9.5, 8.5]
    assert table.iloc[1][names].isna().all()


@pytest.mark.parametrize("column", [None, AIR])
def test_inmet_hours_are_converted_to_a_local_zone(read, column):
    series = read(portal_file(), column, timezone="America/Sao_Paulo")
    assert series["2018-01-02 07:00"] == 9  # Summer time, two hours behind UTC.


def test_a_lesson_takes_a_portal_file_as_its_temperatures(tmp_path):
    (tmp_path / "station.csv").write_bytes(portal_file())
    (month,) = load_temperatures(str(tmp_path / "station.csv")).to_dict("records")
    mean = (30 * 11.5 + 275 / 23) / 31
    assert month == pytest.approx({"mean": mean, "absolute_minimum": -0.5, "mean_minimum": -0.5})


@pytest.mark.realdata
def test_a_real_portal_file(real_data):
    path = real_data / "inmet/sao_paulo_a701_hourly_2024.csv"
    table = read_table(path, ["temperature", "tmax", "tmin"])
    assert table.loc["2024-01-01 00:00Z"].tolist() == [19.5, 19.9, 19.4]
    assert len(load_temperatures(str(path))) == 12


@pytest.mark.parametrize("name", ["S", "sul", "South"])
def test_ons_zero_is_a_gap(read, name):
    series = read(ons_curve(2018).replace(";201.0", ";0E-8"), name)
    assert (series.name, series.fillna(-1).tolist()) == ("S", [200, -1, 202])
