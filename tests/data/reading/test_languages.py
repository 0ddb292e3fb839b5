"""Other countries' words for hours, months and ends, and names of weeks and quarters."""

import pytest
from support.meter_files import around, assert_same, counting, numbered_text, text

ZONE = "Europe/Madrid"


@pytest.mark.parametrize(
    ("name", "step"), [("Ora", "h"), ("Stunde", "h"), ("Viertelstunde", "15min")]
)
def test_numbered_hours(read, name, step):
    series = around("2023-10-29", ZONE, step)
    assert_same(read(numbered_text(series, f"Datum,{name},kW"), timezone=ZONE), series)


def test_trading_periods_along_a_row(read):
    series = around("2023-10-29", ZONE, "30min")
    days = [",".join(map(str, [d, *v])) for d, v in series.groupby(series.index.date)]
    header = ",".join(["date", *(f"TP{n}" for n in range(1, 51))])
    assert_same(read("\n".join([header, *days]), timezone=ZONE), series)


@pytest.mark.parametrize("name", ["Intervallende", "Horodate de fin", "Hasta"])
def test_ends_of_intervals(read, name):
    series = counting("2024-05-13", "2024-05-15")
    assert_same(read(text(series.shift(freq="h"), f"{name},kW", "{},{}".format)), series)


@pytest.mark.parametrize(
    "months",
    [
        "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Septiembre Octubre Noviembre Diciembre",
        "Jan Feb März Apr Mai Juni Juli Aug Sep Okt Nov Dez",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    ],
)
def test_names_of_months(read, months):
    series, names = counting("2022", "2024", "MS"), months.split()
    assert_same(
        read(text(series, "t,MWh", lambda t, v: f"{names[t.month - 1]} {t:%Y},{v}")), series
    )


@pytest.mark.parametrize(
    ("step", "header", "form"),
    [
        ("W-MON", "week", "{0:%G-W%V}"),
        ("QS", "period", "Q{0.quarter} {0.year}"),
        ("QS", "período", "{0.quarter}T{0.year}"),
        ("QS", "Ano,Trimestre", "{0.year},{0.quarter}º"),
        ("QS", "Year,Quarter", "{0.year},Q{0.quarter}"),
    ],
)
def test_weeks_and_quarters(read, step, header, form):
    series = counting("2019-10", "2022", step)
    assert_same(read(text(series, f"{header},MWh", (form + ",{1}").format)), series)
