"""NEM12, web pages, headings, deep headers, codes, tariff registers and bills."""

# ruff: noqa: E501 (the tables have one case a line)

import numpy as np
import pandas as pd
import pytest
from support.meter_files import assert_same, counting, numbered_text, text

from carga import InputError, read_table

HOURS = counting("2024-03-14", periods=48)
MONTHS = counting("2021-01-01", periods=24, freq="MS")
DAYS = counting("2024-01-01", "2024-03-01", "D")
MESES = "jan fev mar abr mai jun jul ago set out nov dez".split()  # noqa: SIM905


def nem12(channel, series, minutes, after=""):
    days = series.groupby(series.index.date)
    rows = (f"300,{day:%Y%m%d},{','.join(map(str, v))},V,,,20240316090000,\n" for day, v in days)
    return f"200,6001234567,E1B1,{channel},{channel},,M1,kWh,{minutes},\n{''.join(rows)}{after}"


@pytest.mark.parametrize("minutes", [pytest.param(5, marks=pytest.mark.slow), 30])
def test_nem12(read, minutes):
    series = counting("2024-03-14", "2024-03-16", f"{minutes}min")
    streams = nem12("E1", series, minutes, "400,1,2,N,,\n") + nem12("B1", series * 2, minutes)
    content = f"100,NEM12,202403160900,A,B\n{streams}900\n"
    assert_same(read(content, "E1"), series.mask(series.index.isin(series["2024-03-15"].index[:2])))
    local = (series * 2).tz_localize("Etc/GMT-10").tz_convert("Australia/Sydney")
    assert_same(read(content, "6001234567/B1", timezone="Australia/Sydney"), local)


def test_html(read):
    row = "<tr><td>{:%d/%m/%Y %R}<td><b>{}</b>&nbsp;".format
    rows = text(
        HOURS, "<tr><th>Data<th>M&eacute;dia", lambda t, v: row(t, str(v).replace(".", ","))
    )
    content = f"<html><style>td {{}}</style><table><tr><td>UC<td>123</table><table>{rows}</table>"
    assert_same(read(content, "media"), HOURS)


def test_html_with_merged_cells(read):
    content = HOURS.to_frame("v").set_index([HOURS.index.date, HOURS.index.time]).rename_axis(["day", "hour"]).to_html()  # fmt: skip
    assert_same(read(content, "v"), HOURS)


def test_excel_2003_xml(read):
    cell = '<Cell><Data ss:Type="{}">{}</Data></Cell>'.format
    rows = (f"<Row>{cell('DateTime', f'2024-01-0{d}T00:00:00.000')}{cell('Number', f'{d}.125')}</Row>" for d in (1, 2, 3))  # fmt: skip
    content = f'<?xml version="1.0"?><Workbook><Table>{"".join(rows)}</Table></Workbook>'
    assert read(content).tolist() == [1.125, 2.125, 3.125]


def blocks(series, heading, row, top="", each=""):
    groups = series.groupby(series.index.strftime(heading), sort=False)
    return top + "".join(text(part, name + each, row) for name, part in groups)


HEADINGS = {
    "dates": (HOURS, "%d/%m/%Y;", lambda t, v: f"{t:%R};{v}", "Hora;kW\n"),
    "labelled dates": (HOURS, "Date: %Y-%m-%d", lambda t, v: f"{t.hour + 1},{v}", "", "\nHour,kW"),
    "a label's cell": (HOURS, "Dia;%d/%m/%Y", lambda t, v: f"{t:%R};{v}", "", "\nHora;kW"),
    "years": (MONTHS, "%Y;", lambda t, v: f"{MESES[t.month - 1]};{v}", "Mês;kWh\n"),
    "labelled years": (MONTHS, "Year %Y", lambda t, v: f"{t.month},{v}", "Report\n", "\nMonth,kWh"),
    "years with totals": (MONTHS, "%Y,9999", lambda t, v: f"{t:%b},{v}", "Month,kWh\n"),
    "dates with remarks": (HOURS, "%d/%m/%Y;;ok", lambda t, v: f"{t:%R};{v};ok", "Hora;kW;nota\n"),
    "months": (DAYS, "%B %Y,", lambda t, v: f"{t.day},{v}", "Day,kWh\n"),
}  # fmt: skip


@pytest.mark.parametrize("form", HEADINGS)
@pytest.mark.parametrize("order", [1, -1])
def test_headings(read, form, order):
    series, *layout = HEADINGS[form]
    assert_same(read(blocks(series[::order], *layout)), series)


def test_a_leading_midnight_closes_its_day(read):
    content = blocks(HOURS[::-1], "%F;", lambda t, v: f"{(t.hour + 1) % 24}:00;{v}", "Hora;kW\n")
    assert_same(read(content), HOURS)


@pytest.mark.parametrize("heading", ["{}\nRegião;", "{};"])
def test_years_above_months_along_rows(read, heading):
    content = "".join(
        f"{heading.format(year)}{';'.join(MESES)}\nSul;{';'.join(map(str, v))}\nNorte{';7' * 12}\n"
        for year, v in MONTHS.groupby(MONTHS.index.year)
    )
    assert_same(read(content, "Sul"), MONTHS)


def test_three_header_rows_and_their_shorter_names(read):
    header = ",Casa,,Loja,\n,Receita,Vendas,Receita,Vendas\nmes,reais,energia,reais,energia"
    content = text(MONTHS, header, lambda t, v: f"{t:%Y-%m},1.5,{v},2.5,{2 * v}")
    assert list(read(content, reader=read_table))[1::2] == ["Casa/Vendas/energia", "Loja/Vendas/energia"]  # fmt: skip
    assert_same(read(content, "Vendas/energia"), MONTHS)
    assert_same(read(content, "Vendas/energia (column 5)"), 2 * MONTHS)


@pytest.mark.parametrize(
    ("preamble", "alias"),
    [
        ("Report", "Report/kWh"),
        ("Cliente,Ana", "Ana/kWh"),
        ("Meter,12,Site,A", "12/kWh"),
        ("a,b,c,d\n", "b/kWh"),
    ],
)
def test_a_preamble_stays_out_of_the_names(read, preamble, alias):
    content = text(DAYS, f"{preamble}\ndate,kWh,flag,kvarh,flag", lambda t, v: f"{t:%F},{v},A,1,A")
    assert list(read(content, reader=read_table)) == ["kWh", "kvarh"]
    assert_same(read(content, alias), DAYS)


@pytest.mark.parametrize("name", ["Hora da Medição", "Stunde"])
@pytest.mark.parametrize("order", [1, -1])
def test_time_names_any_hour_column(read, name, order):
    assert_same(read(numbered_text(HOURS, f"Data,{name},v"), time=["Data", name][::order]), HOURS)


def test_a_named_time_column_is_never_ignored(read):
    with pytest.raises(InputError, match="'note' holds no times"):
        read(text(HOURS, "day,note,v", lambda t, v: f"{t:%F},ok,{v}"), time=["day", "note"])


@pytest.mark.parametrize("code", ["PTID", "Barra"])
def test_codes_are_no_series(read, code):
    content = text(
        HOURS,
        f"time,name,{code},load",
        lambda t, v: f"{t},{'Aa'[t.hour % 2]},7001.0,1.5\n{t},B,7002,{v}",
    )
    assert list(read(content, reader=read_table)) == ["A", "B"]
    for name in ("B", "load/B", "7002"):
        assert_same(read(content, name), HOURS)
    assert set(read(content, f"{code}/B")) == {7002}


@pytest.mark.parametrize("mark", [",", ".", " ", "\u00a0"])
@pytest.mark.parametrize("code", ["PTID", "Barra", "Meter ID"])
@pytest.mark.parametrize("names", [("A", "B"), ("", "")])
def test_codes_with_thousands_marks_are_no_series(read, mark, code, names):
    content = text(
        HOURS,
        f"time;name;{code};load",
        lambda t, v: f"{t};{names[0]};70{mark}000;1.5\n{t};{names[1]};70{mark}002;{v}",
    )
    table = read(content, reader=read_table)
    assert table.shape[1] == 2
    assert_same(table.iloc[:, 1], HOURS)


def test_a_code_alone_tells_series_apart(read):
    content = text(HOURS, "time,Barra,load", lambda t, v: f"{t},70001,1.5\n{t},70002,{v}")
    assert_same(read(content, "70002"), HOURS)


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [("Consumo Ponta", "Consumo Fora Ponta", "consumo"), ("Bezug rot", "Bezug blau", "bezug")],
)
@pytest.mark.parametrize("idle", ["", "0"])
def test_registers_add_up(read, first, second, total, idle):
    def row(t, v):
        return f"{t},{v},{idle}" if 17 < t.hour < 21 else f"{t},{idle},{v}"

    content = text(HOURS, f"time,{first},{second}", row)
    assert_same(read(content, total), HOURS)
    assert_same(read(content, f"{first} + {second}"), HOURS)
    assert f"column='{total}'" in read(content, second).attrs["report"]


def test_a_total_with_a_missing_register_is_missing(read):
    content = "month,peak,off-peak\n2024-01,1,2\n2024-02,,3\n2024-03,4,5"
    np.testing.assert_array_equal(read(content, "total"), [3, np.nan, 9])


@pytest.mark.parametrize(("header", "first"), [("Leitura", "2021-01-01"), ("From", "2021-02-01")])
def test_bills_take_a_month_each(read, header, first):
    series = counting(first, periods=8, freq="MS")
    days = pd.date_range("2021-02-01", periods=8, freq="MS") + pd.to_timedelta([-2, 1, -1, 2, 0, -3, 1, -2], "D")  # fmt: skip
    assert_same(read(series.set_axis(days).to_csv(index_label=header)), series)


def test_bills_that_drift_too_far_are_refused(read):
    with pytest.raises(InputError, match="fall in one month"):
        read(counting("2021-01-02", periods=16, freq="28D").to_csv())
