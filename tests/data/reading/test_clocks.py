"""UTC, numbered periods, ranges, and timestamps at the ends of intervals."""

# ruff: noqa: E501 (the tables have one case a line)

import pandas as pd
import pytest
from support.meter_files import CHANGES, around, assert_same, counting, numbered_text, text

from carga import InputError

HOUR = pd.Timedelta(hours=1)
UTC = counting("2025-02-14", periods=48, tz="UTC")
DAYS = [(zone, day) for zone, *days in CHANGES for day in days]

SAYS_UTC = {
    "header and cells": ("Data;Hora UTC;v", lambda t, v: f"{t:%Y/%m/%d};{t:%H%M} UTC;{v}"),
    "cells": ("Data;Hora;v", lambda t, v: f"{t:%F};{t:%H%M} UTC;{v}"),
    "header": ("timestamp_gmt,v", lambda t, v: f"{t:%F %R},{v}"),
    "one word": ("HourUTC,v", lambda t, v: f"{t:%F %R},{v}"),
    "a range": ("Time (UTC),v", lambda t, v: f"{t:%d.%m.%Y %R} - {t + HOUR:%d.%m.%Y %R},{v}"),
    "after a range": ("time,v", lambda t, v: f"{t:%F %R} - {t + HOUR:%F %R} UTC,{v}"),
    "the units": ("time,v\nUTC,MW", lambda t, v: f"{t:%F %R},{v}"),
    "a column": ("time,zone,v", lambda t, v: f"{t:%F %R},UTC,{v}"),
    "the preamble": ("Fuso horário: UTC\n\ndata;v", lambda t, v: f"{t:%F %R};{v}"),
    "an offset": ("Hora (GMT-3);v", lambda t, v: f"{t - 3 * HOUR:%F %R};{v}"),
    "hour ending": ("date,Hour Ending (UTC),v", lambda t, v: f"{t:%F},{t.hour + 1},{v}"),
}  # fmt: skip


@pytest.mark.parametrize("form", SAYS_UTC)
def test_utc_is_believed(read, form):
    content = text(UTC, *SAYS_UTC[form])
    assert_same(read(content).tz_convert("UTC"), UTC)
    assert_same(read(content, timezone="Asia/Tokyo"), UTC.tz_convert("Asia/Tokyo"))


@pytest.mark.parametrize("header", ["Time (GMT/BST),v", "Exported 10:00 UTC\ntime,v"])
def test_other_mentions_of_utc_are_not(read, header):
    assert read(text(UTC, header, lambda t, v: f"{t:%F %R},{v}")).index.tz is None


def test_days_in_utc_keep_their_dates(read):
    days = counting("2024-01-01", periods=5, freq="D")
    assert_same(read(days.to_csv(index_label="date (UTC)"), timezone="America/Lima"), days)


def utc(t):
    return t.tz_convert("UTC")


BESIDE = {
    "local first": ("Hora local;Hora UTC;v", lambda t, v: f"{t:%F %R};{utc(t):%F %R};{v}"),
    "UTC first": ("datetime_beginning_utc,datetime_beginning_ept,v", lambda t, v: f"{utc(t):%F %R},{t:%F %R},{v}"),
    "marked Z": ("local,stamp,v", lambda t, v: f"{t:%F %R},{utc(t):%FT%R}Z,{v}"),
    "ends": ("Local Time at End of Hour,UTC Time at End of Hour,v", lambda t, v: f"{t + HOUR:%F %R},{utc(t + HOUR):%F %R},{v}"),
    "one date": ("Data;Hora UTC;Hora;v", lambda t, v: f"{t:%F};{utc(t):%R};{t:%R};{v}"),
    "two dates": ("Data;Hora;Data UTC;Hora UTC;v", lambda t, v: f"{t:%F;%R};{utc(t):%F;%R};{v}"),
}  # fmt: skip


@pytest.mark.parametrize("form", BESIDE)
def test_utc_beside_local_time(read, form):
    series = around("2023-11-05", "America/Chicago")
    assert_same(read(text(series, *BESIDE[form])), series)


@pytest.mark.parametrize(("zone", "day"), DAYS)
def test_periods_count_from_midnight(read, zone, day):
    series = around(day, zone, "30min" if "Europe" in zone else "h")
    assert_same(read(numbered_text(series), timezone=zone), series)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("freq", ["h", pytest.param("15min", marks=pytest.mark.slow)])
def test_numbered_periods_along_rows(read, day, freq):
    series = around(day, "Europe/Berlin", freq)
    dates = series.index.date
    table = series.set_axis([dates, series.groupby(dates).cumcount() + 1]).unstack()
    assert_same(read(table.to_csv(index_label="date"), timezone="Europe/Berlin"), series)
    with pytest.raises(InputError, match=r"daylight saving.*timezone="):
        read(table.to_csv(index_label="date"))


@pytest.mark.parametrize("day", ["2023-03-12", "2023-11-05"])
@pytest.mark.parametrize("extra", [2, 25, "2X"])
def test_hours_named_by_the_clock(read, day, extra):
    series = around(day, "America/Chicago")
    content = text(
        series, "date,HE,v", lambda t, v: f"{t:%F},{extra if t.fold else t.hour + 1},{v}"
    )
    assert_same(read(content, timezone="America/Chicago"), series)


def test_a_25th_hour_needs_a_zone_that_has_one(read):
    with pytest.raises(InputError, match="does not end that day in Europe/London"):
        read(numbered_text(around("2023-11-05", "America/Chicago")), timezone="Europe/London")


@pytest.mark.parametrize(("zone", "day"), DAYS[:2] + DAYS[6:8])
@pytest.mark.parametrize("old_clock", [True, False])
def test_ends_across_a_change(read, zone, day, old_clock):
    series, step = around(day, zone, "30min"), HOUR / 2
    ends = series.index.tz_localize(None) + step if old_clock else series.index + step
    content = text(series.set_axis(ends), "Hora fim,v", lambda t, v: f"{t:%F %R},{v}")
    assert_same(read(content, timezone=zone), series)
    clock = series.tz_localize(None).groupby(level=0).mean().asfreq(step)
    assert_same(read(content), clock)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("%d/%m/%Y %H:%M até ", "%d/%m/%Y %H:%M"), ("%FT%T/", "%FT%T"), ("%F %R-", "%F %R"),
        ("%m/%d/%Y %I:%M %p to ", "%m/%d/%Y %I:%M %p"), ("%F %I:%M %p - ", "%I:%M %p"),
        ("%d %b %Y %R - ", "%d %b %Y %R"), ("%F;%R - ", "%R"), ("%F;%H-", "%H"),
    ],
)  # fmt: skip
def test_ranges_give_their_start(read, start, end):
    series = around("2024-10-27", "Europe/Berlin")
    header = "day;hour (start - end);v" if ";" in start else "start - end;v"
    content = text(series, header, lambda t, v: f"{t:{start}}{t + HOUR:{end}};{v}")
    assert_same(read(content, timezone="Europe/Berlin"), series)


def test_a_short_day_alone(read):
    series = around("2022-03-27", "Europe/London", "30min")["2022-03-27"]
    assert_same(read(numbered_text(series), timezone="Europe/London"), series)


def test_working_hours_keep_their_clock(read):
    series = around("2022-10-30", "Europe/London").between_time("08:00", "17:00")
    content = text(series, "date,hour,v", lambda t, v: f"{t:%F},{t.hour},{v}")
    assert_same(read(content, timezone="Europe/London").dropna(), series)


@pytest.mark.parametrize("header", ["Time [Z]", "Zulu time"])
def test_z_in_a_header_is_utc(read, header):
    y = read(f"{header},MW\n2022-06-01 00:00,1.5\n2022-06-01 01:00,2.5\n", timezone="Asia/Tokyo")
    assert y.index[0] == pd.Timestamp("2022-06-01 00:00Z")
