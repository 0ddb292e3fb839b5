"""Following the option that an error or a report proposes succeeds, and gives the right values."""

import ast
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.meter_files import CHANGES, around, assert_same, counting, numbered_text, text

from carga import InputError, read_series

OPTION = re.compile(r"\b([a-z]+)=('[^']*'|\[[^\]]*\]|True|False)?")


def proposed(message, known):
    """Return the options of a message. Where it offers a choice, the user says what they know."""
    found = {}
    for name, value in OPTION.findall(message):
        if name in known:
            found[name] = known[name]
        elif value:
            found.setdefault(name, ast.literal_eval(value))
    return found


def followed(path, known, options):
    """Read a file, taking each piece of advice, until there is none left."""
    for turn in range(4):
        try:
            series = read_series(path, **options)
            advice = proposed(series.attrs["report"], known)
            if advice.items() <= options.items():
                assert turn, "the file needed no advice"
                return series
        except InputError as error:
            advice = proposed(str(error), known)
            assert any(options.get(name) != value for name, value in advice.items()), error
        options = options | advice
    raise AssertionError(f"The advice never ends: {options}")


def plain(series, name="load"):
    return text(series, f"time,{name}", lambda t, v: f"{t:%F %R},{v}")


# Each returns a file, the right series, what its owner knows, and the options first given.


def stray_stamp(series, number):
    series = series.tz_localize(None)[:20]
    index, late = series.index, series.index.freq or series.index[1] - series.index[0]
    index = index.where(index != index[2 + number], index + late / (3 if number % 2 else -3))
    return plain(series.set_axis(index)), series, {}, {}


def changed_step(series, number):
    coarse = counting("2024-01-01", periods=4 + number, freq="2h")
    fine = counting("2024-01-01", "2024-01-04", series.index.freq)
    both = pd.concat([coarse, fine[coarse.index[-1] + coarse.index.freq :]])
    name, how = ("kWh", "sum") if number % 2 else ("kW", "mean")
    return plain(both, name), both.resample("2h").agg(how), {}, {}


def numbered_periods(series, number):
    return numbered_text(series), series, {"timezone": str(series.index.tz)}, {}


def unmarked_ends(series, number):
    zone = {"timezone": str(series.index.tz)}
    ends = series.tz_localize(None).shift(freq=series.index.freq)
    return plain(ends), series, zone, zone


def clashing_blocks(series, number):
    series = series.tz_localize(None)[:20]
    return plain(pd.concat([series[:-number] * 0, series])), series, {"duplicates": "last"}, {}


def log_of_changes(series, number):
    hours = counting("2025-01-13", periods=6)
    late = [(hours + 60).shift(freq=f"{60 - number - 2 + k}min") for k in (0, 0.5, 1)]
    content = text(pd.concat([hours, *late]).sort_index(), "time,W", lambda t, v: f"{t},{v}")
    return content, hours + number + 2, {}, {}


def registers(series, number):
    def row(t, v):
        return f"{t},{'Ponta' if t.hour > number else 'Fora Ponta'} (kWh),{v}"

    series = series.tz_convert("UTC")
    return text(series, "time,posto,v", row), series, {"by": "posto"}, {"by": "posto"}


def odd_gap(series, number):
    series = series.tz_localize(None)[:20]
    content = plain(series).replace(f",{series.iloc[number]}", ",sem sinal")
    return content, series.mask(series == series.iloc[number]), {}, {}


def long_silence(series, number):
    days = counting("2020-01-01", periods=3 + number, freq="D")
    both = pd.concat([days, counting("2023-01-01", periods=1)])
    return plain(both), both.asfreq("D"), {}, {}


def unclear_dates(series, number):
    months = counting("2020-01-01", periods=2 + number, freq="MS") * 2 + 1000
    content = text(months, "mes;v", lambda t, v: f"{t:%d/%m/%Y};{v / 1000:.3f}")
    return content, months, {"dayfirst": True, "decimal": ","}, {}


@pytest.mark.parametrize(
    "fault",
    [
        stray_stamp, changed_step, numbered_periods, unmarked_ends, clashing_blocks,
        log_of_changes, registers, odd_gap, long_silence, unclear_dates,
    ],
)  # fmt: skip
@settings(max_examples=3, derandomize=True, deadline=None)
@given(
    change=st.sampled_from([(zone, day) for zone, *days in CHANGES for day in days]),
    freq=st.sampled_from(["h", "30min", "15min"]),
    number=st.integers(1, 9),
)
def test_advice_works(tmp_path_factory, fault, change, freq, number):
    content, right, known, options = fault(around(change[1], change[0], freq), number)
    path = tmp_path_factory.getbasetemp() / "advised.csv"
    path.write_text(content, encoding="utf-8")
    assert_same(followed(path, known, options), right)
