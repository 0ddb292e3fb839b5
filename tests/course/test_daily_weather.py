"""Lessons 13 and 14 on a user's files: which weather they take, and that they read no future."""

import numpy as np
import pandas as pd
import pytest
from support.lessons import changed_forecasts, run_lesson, save
from support.weather import load_and_weather

from carga.course import Lesson
from carga.course._daily_weather import days_with_weather, three_periods
from carga.errors import DataWarning, InputError
from carga.evaluation import change_future
from carga.lessons.quantiles_and_contracts._data import check_terms

LOAD, AIR = load_and_weather(40 * 24, "h")
BUNDLED = LOAD.to_frame(), "load", (AIR + 50).to_frame("bundled")


def read(folder, table=None, weather=None, summary="mean", **options):
    parameters = {
        "output_dir": str(folder / "out"),
        "data_path": "" if table is None else save(table, folder / "load.csv"),
        "weather_path": "" if weather is None else save(weather, folder / "weather.csv"),
        "series": "load",
        "read_options": options.pop("read_options", {}),
    }
    return days_with_weather(Lesson(parameters), parameters, BUNDLED, summary, 30, **options)


@pytest.mark.parametrize("summary", ["mean", "max"])
def test_days_are_summed_up_as_pandas_does(tmp_path, summary):
    load, stations = read(tmp_path, LOAD, AIR, summary)
    assert np.allclose(load, LOAD.resample("D").agg(summary))
    assert np.allclose(stations["airport"], AIR.resample("D").agg(summary))


def test_the_bundled_stations_go_with_the_bundled_load_alone(tmp_path):
    assert list(read(tmp_path)[1]) == ["bundled"]
    with pytest.raises(InputError, match="Set weather_path"):
        read(tmp_path, LOAD)
    with pytest.warns(DataWarning, match="Set weather_path"):
        load, stations = read(tmp_path, LOAD, needs_weather=False)
    assert stations.shape == (len(load), 0) == (40, 0)


def test_only_a_column_named_as_a_temperature_is_taken_for_one(tmp_path):
    table = LOAD.to_frame().assign(Temperatura=AIR, other_feeder=2 * LOAD, attempts=AIR + 1)
    with pytest.warns(DataWarning, match="the file's own: Temperatura."):
        assert list(read(tmp_path, table)[1]) == ["Temperatura"]


def test_weather_in_utc_is_cut_into_the_days_of_the_load(tmp_path):
    load, air = load_and_weather(40 * 24, "h", start="2021-01-01", tz="America/Sao_Paulo")
    options = {"timezone": "America/Sao_Paulo"}
    _, stations = read(tmp_path, load, air.tz_convert("UTC"), read_options=options)
    assert np.allclose(stations["airport"], air.resample("D").mean())


def test_days_with_gaps_and_patchy_stations_are_left_out(tmp_path):
    load, weather = LOAD.copy(), AIR.to_frame().assign(hill=AIR[:"2019-01-15"] - 5)
    load["2019-01-05 06:00":"2019-01-05 12:00"] = np.nan
    load["2019-01-07"] = 0
    weather.loc["2019-01-09 00:00":"2019-01-09 08:00"] = np.nan
    with pytest.warns(DataWarning) as notes:
        kept, stations = read(tmp_path, load, weather)
    assert list(LOAD.resample("D").mean().index.difference(kept.index).day) == [5, 7, 9]
    assert list(stations) == ["airport"] and stations.index.equals(kept.index)
    said = " ".join(str(note.message) for note in notes)
    assert "3 of 40 days" in said and "left out: hill" in said


@pytest.mark.parametrize(("days", "words"), [(400, "share no day"), (20, "Only 20 days")])
def test_weather_of_other_dates_is_refused(tmp_path, days, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, LOAD, AIR.shift(days, freq="D"))


@pytest.mark.parametrize(
    "lengths", [(128, 56, 56), (364, 100, 100), (365, 100, 100), (900, 364, 364)]
)
def test_three_periods_follow_each_other(lengths):
    days = pd.date_range("2020", periods=sum(lengths))
    training, validation, test = three_periods(days)
    assert (len(training), len(validation), len(test)) == lengths
    assert training.append([validation, test]).equals(days)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ((0, 10, 0.05), "above zero"),
        ((1, 10, 5), "Write 5% as"),
        ((105, 99, 0.05), "above 100"),
        ((105, 6000, 0.05), "below 5600"),
    ],
)
def test_senseless_terms_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        check_terms(*terms, n_errors=56)


@pytest.mark.slow
@pytest.mark.parametrize("number", ["13", "14"])
def test_no_forecast_reads_the_future(tmp_path, number):
    """The load changes after the cut, and the weather does too."""
    load, air = load_and_weather(600 * 24, "h", tz="Europe/Lisbon", noise=0.03)
    load.iloc[5000:5100] = np.nan
    cut = load.index[-1].normalize() - pd.Timedelta(days=40)
    later = load.index >= cut + pd.Timedelta(days=1)
    last_known = load.index[~later][-1]

    def run(name, load, air):
        (folder := tmp_path / name).mkdir()
        return run_lesson(
            number,
            folder / "out",
            data_path=save(load, folder / "load.csv"),
            weather_path=save(air.to_frame().assign(coast=0.8 * air + 2), folder / "weather.csv"),
            read_options={"timezone": "Europe/Lisbon"},
            holidays="PT",
        )

    before = run("before", load, air)
    after = run("after", change_future(load, last_known), air + 4 * later)
    origin, day = cut.tz_localize(None), pd.Timedelta(days=1)
    assert changed_forecasts(before, after, "strict", origin) == []
    assert changed_forecasts(before, after, "strict", origin + day)
    assert changed_forecasts(before, after, "ex_post", origin - day) == []
    assert "measured weather" in changed_forecasts(before, after, "ex_post", origin)


@pytest.mark.slow
def test_lesson_14_runs_on_a_short_file_with_no_weather(tmp_path):
    load, _ = load_and_weather(250)
    rows = run_lesson("14", tmp_path / "out", data_path=save(load, tmp_path / "load.csv"))
    assert set(rows["protocol"]) == {"strict"} and rows["forecast"].notna().all()
    assert "weather scenarios" not in set(rows["model"])
