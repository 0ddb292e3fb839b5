"""The wording and the layouts of operators' and utilities' files."""

# ruff: noqa: E501 (the tables have one case a line)

import pandas as pd
import pytest
from support.meter_files import around, assert_same, counting, text

from carga import InputError, read_series

HOUR, QUARTER = pd.Timedelta(hours=1), pd.Timedelta(minutes=15)
BERLIN = "Europe/Berlin"
HOURS = counting("2024-06-13", periods=48)
QUARTERS = counting("2024-06-13", periods=192, freq="15min")
CHANGING = pd.concat([HOURS[:36], counting("2024-06-14 12:00", periods=144, freq="15min")])


def plain(series, header="time,v", tail=""):
    return text(series, header, lambda t, v: f"{t:%F %R},{v}{tail}")


def period(stamp, length):
    return (stamp - stamp.normalize()) // length + 1


@pytest.mark.parametrize(
    "header",
    ["utctime", "Time (Coordinated Universal Time)", "Time (UTC no DST)", "Zeitzone,UTC\nZeit", "Hourly load (UTC)\n\ntime", "Times are UTC; 60 minute means\ntime"],
)  # fmt: skip
def test_other_ways_to_say_utc(read, header):
    assert_same(read(plain(HOURS, f"{header},v")).tz_convert("UTC"), HOURS.tz_localize("UTC"))


@pytest.mark.parametrize(
    "header",
    ["Timezone: Europe/Berlin (UTC+1)\ntime", "Times are local, not UTC\ntime", "Zeit (UTC+1/+2)", "Converted from UTC\ntime"],
)  # fmt: skip
def test_a_local_clock_that_mentions_utc(read, header):
    assert_same(read(plain(HOURS, f"{header},v")), HOURS)


def test_an_offset_with_a_fraction(read):
    found = read(plain(HOURS, "time (UTC+5.5),v"), timezone="Asia/Kolkata")
    assert_same(found, HOURS.tz_localize("Asia/Kolkata"))


TWO_CLOCKS = {
    "offsets": ("time,UTC offset,v", lambda t, u, v: f"{t:%F %R},{t.isoformat()[-6:]},{v}"),
    "zones": ("time,zone,v", lambda t, u, v: f"{t:%F %R},UTC+{t.isoformat()[-4]},{v}"),
    "units": ("Time (CET),Time (UTC),v\n-,-,MW", lambda t, u, v: f"{t:%F %R},{u:%F %R},{v}"),
    "four stamps": ("von,bis,von (UTC),bis (UTC),v", lambda t, u, v: f"{t:%F %R},{t + HOUR:%F %R},{u:%F %R},{u + HOUR:%F %R},{v}"),
    "published first": ("PublishTime,StartTime,v", lambda t, u, v: f"{u + HOUR:%FT%TZ},{u:%FT%TZ},{v}"),
}  # fmt: skip


@pytest.mark.parametrize("form", TWO_CLOCKS)
@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_instants_from_several_columns(read, form, day):
    series, (header, row) = around(day, BERLIN), TWO_CLOCKS[form]
    content = text(series, header, lambda t, v: row(t, t.tz_convert("UTC"), v))
    assert_same(read(content, timezone="UTC"), series.tz_convert("UTC"))


@pytest.mark.parametrize(
    "header",
    ["IntervalEndTime", "HourEndingEST", "Datum bis", "DataFim", "Sluttid", "Period To", "Timestamps mark the end of each interval\n\ntime"],
)  # fmt: skip
def test_other_ways_to_say_the_end(read, header):
    assert_same(read(plain(QUARTERS.shift(freq=QUARTER), f"{header},v")), QUARTERS)


@pytest.mark.parametrize("header", ["Interval start (end excluded)", "Trend time with weekend"])
def test_names_that_do_not_mean_the_end(read, header):
    assert_same(read(plain(QUARTERS, f"{header},v")), QUARTERS)


LAYOUTS = {
    "bars in quotes": ('"MTU","Area","v"', lambda t, v: f'"{t:%F %R}","BZN|FR","{v}"'),
    "bars": ("MTU,Area,v", lambda t, v: f"{t:%F %R},BZN|FR,{v}"),
    "H1Q1": ("Fecha;Periodo;v", lambda t, v: f"{t:%F};H{t.hour + 1}Q{t.minute // 15 + 1};{v}"),
    "ISP": ("Date;ISP;v", lambda t, v: f"{t:%F};{period(t, QUARTER)};{v}"),
    "published last": ("Date,Period,PublishTime,v", lambda t, v: f"{t:%F},{period(t, QUARTER)},{t + HOUR:%F %R},{v}"),
    "month and day": ("MES_REFERENCIA;DIA;HORA;v", lambda t, v: f"{t:%Y%m};{t.day};{t:%R};{v}"),
    "hour and quarter": ("Fecha,Hora,Cuarto,v", lambda t, v: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{v}"),
    "hour ending and minute": ("Date,Hour Ending,Minute,v", lambda t, v: f"{t:%F},{t.hour + 1},{t.minute + 15},{v}"),
    "bis": ("Zeit;v", lambda t, v: f"{t:%d.%m.%Y %R} bis {t + QUARTER:%R} Uhr;{v}"),
    "no colons": ("Date;Time;v", lambda t, v: f"{t:%F};{t:%H%M}-{t + QUARTER:%H%M};{v}"),
    "AEMO": ("C,NEMP.WORLD,ACTUAL,AEMO,PUBLIC,2024/06/17,04:40:01,422\nI,DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,v", lambda t, v: f"D,DEMAND,ACTUAL,3,NSW1,{t:%Y/%m/%d %T},{v}"),
    "a meter's number": ("Compteur;date;v", lambda t, v: f"402;{t:%F %R};{v}"),
}  # fmt: skip


@pytest.mark.parametrize("form", LAYOUTS)
def test_layouts(read, form):
    assert_same(read(text(QUARTERS, *LAYOUTS[form])), QUARTERS)


def test_a_month_day_and_hour_that_are_named(read):
    content = text(HOURS, "MES;DIA;HORA;v", lambda t, v: f"{t:%Y%m};{t.day};{t.hour};{v}")
    assert_same(read(content, time=["MES", "DIA", "HORA"]), HOURS)


@pytest.mark.parametrize(("header", "stamp"), [("time", "%F %R %Z"), ("time,zone", "%F %R,%Z")])
@pytest.mark.parametrize("zone", ["Europe/London", BERLIN])
def test_a_clock_that_names_its_summer_time(read, header, stamp, zone):
    series = around("2024-10-27", zone)
    content = text(series, f"{header},v", lambda t, v: f"{t:{stamp}},{v}")
    assert_same(read(content, timezone=zone), series)


def test_a_repeated_hour_with_letters(read):
    series = around("2024-10-27", BERLIN)
    content = plain(series).replace("27 02:", "27 2A:", 1).replace("27 02:", "27 2B:", 1)
    assert_same(read(content, timezone=BERLIN), series)


def test_an_unfinished_day_of_settlement_periods(read):
    morning = counting("2024-06-13", periods=20, freq="30min")
    content = text(
        morning, "Date,Settlement Period,v", lambda t, v: f"{t:%F},{period(t, HOUR / 2)},{v}"
    )
    assert_same(read(content), morning)


@pytest.mark.parametrize("heading", ["Donnerstag, %d.%m.%Y", "Operating Day: %F", "%F (Thu)"])
def test_other_headings(read, heading):
    days = HOURS.groupby(HOURS.index.date)
    blocks = [text(g, f"{d:{heading}};", lambda t, v: f"{t:%R};{v}") for d, g in days]
    assert_same(read("Hour;kW\n" + "".join(blocks)), HOURS)


def test_bills_dated_from_and_to(read):
    months = counting("2021-01-01", periods=6, freq="MS")
    reads = pd.date_range("2021", periods=7, freq="MS") + pd.to_timedelta([-2, 1] * 3 + [0], "D")
    rows = [f"{a:%F},{b:%F},{v}" for a, b, v in zip(reads, reads[1:], months, strict=False)]
    assert_same(read("\n".join(["Von,Bis,kWh", *rows])), months)


def test_registers_in_german(read):
    assert_same(read(plain(HOURS, "Zeit,Hochtarif,Niedertarif", ",40"), "total"), HOURS + 40)


@pytest.mark.parametrize("ending", [False, True])
def test_a_mean_across_a_change_of_step_is_weighted(read, ending):
    lengths = pd.to_timedelta([60] * 36 + [15] * 144, "min")
    written = CHANGING.set_axis(CHANGING.index + lengths * int(ending))
    found = read(plain(written, "end,v" if ending else "time,v"), step="D")
    assert_same(found, CHANGING.resample("h").mean().resample("D").mean())


def nem12(series, minutes):
    days = series.groupby(series.index.date)
    rows = [f"300,{day:%Y%m%d},{','.join(map(str, values))},A\n" for day, values in days]
    return f"200,6001234567,E1,1,E1,N1,M1,kWh,{minutes},\n" + "".join(rows)


ENERGY = {
    "one word": plain(CHANGING, "time,ConsumptionkWh"),
    "a row of units": plain(CHANGING, "time,Verbrauch\n,kWh"),
    "a column of units": plain(CHANGING, "time,value,unit", ",kWh"),
    "NEM12": nem12(HOURS, 60) + nem12(QUARTERS.shift(2, "D"), 15),
}


@pytest.mark.parametrize("form", ENERGY)
def test_energy_whose_step_changes_is_to_be_added_up(read, form):
    with pytest.raises(InputError, match="step='h' and duplicates='sum'"):
        read(ENERGY[form])


@pytest.mark.parametrize(("unit", "fix"), [("kWh", "to add up"), ("kW", "to average")])
def test_a_day_a_row_says_whether_it_holds_energy(tmp_path, unit, fix):
    paths = [tmp_path / "hours.csv", tmp_path / "quarters.csv"]
    for path, series in zip(paths, (HOURS, QUARTERS.shift(2, "D")), strict=True):
        days = series.set_axis([series.index.date, series.index.strftime("%H:%M")]).unstack()
        days.assign(unit=unit).to_csv(path, index_label="date")
    with pytest.raises(InputError, match=f"step changes .* {fix}"):
        read_series(paths)


def test_a_sum_counts_overlapping_exports_once(read):
    content = plain(pd.concat([QUARTERS[:100], QUARTERS[80:]]))
    assert_same(read(content, step="h", duplicates="sum"), QUARTERS.resample("h").sum())


def test_a_sum_counts_both_passes_of_a_flat_autumn_hour(read):
    flat = around("2024-10-27", BERLIN, "15min") * 0 + 0.5
    assert list(read(plain(flat), step="D", duplicates="sum")) == [48, 50, 48]
