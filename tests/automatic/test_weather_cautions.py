import numpy as np
import pandas as pd
import pytest
from support.weather import load_and_weather

import carga
from carga.automatic import inspect_series
from carga.automatic._weather import prepare_weather, screen_stations
from carga.data import samples

LOAD, WEATHER = load_and_weather(560, start="2019-01-01")
Y = LOAD[:-7]
AHEAD = WEATHER.index > Y.index[-1]
FAHRENHEIT, TROPICAL = WEATHER * 1.8 + 32, 24 + WEATHER / 8
NOISE = pd.Series(np.random.default_rng(0).normal(15, 5, len(WEATHER)), WEATHER.index)


def cautions(weather):
    found = prepare_weather(screen_stations(weather, Y), inspect_series(Y), 7).cautions
    assert all(c.kind == "weather-forecast" and Y.index[-1] < c.start <= c.end for c in found)
    return " ".join(found)


def screen(weather, y):
    stations = screen_stations(weather, y)
    return stations.table, stations.cautions


def test_a_station_may_have_the_loads_name():
    stations, said = screen(pd.DataFrame({"load": WEATHER, "other": NOISE}), Y)
    assert list(stations) == ["load", "other"] and not said


@pytest.mark.parametrize(("name", "scale"), [("load", 1), ("mw", 1), ("load", 0.5)])
def test_the_load_is_no_station(name, scale):
    stations, said = screen(pd.DataFrame({name: LOAD * scale, "t": WEATHER}), Y)
    assert list(stations) == ["t"] and bool(said) == (scale != 1)


def test_the_load_alone_is_refused_as_weather():
    with pytest.raises(carga.InputError, match="also a load"):
        carga.forecast(Y, 7, LOAD.rename("t"))


@pytest.mark.parametrize("days", [12, 200])
@pytest.mark.parametrize(
    ("first", "then", "way"), [(WEATHER, FAHRENHEIT, "°C to °F"), (FAHRENHEIT, WEATHER, "°F to °C")]
)
def test_a_record_that_changes_its_unit_is_left_out(first, then, way, days):
    mixed = pd.concat([first[:-days], then[-days:]])
    stations, said = screen(pd.DataFrame({"mixed": mixed, "sound": WEATHER}), Y)
    assert list(stations) == ["sound"] and f"{way} on {LOAD.index[-days]:%Y-%m-%d}" in said[0]
    assert (said[0].kind, said[0].start) == ("weather-station", LOAD.index[-days])


def test_real_stations_keep_their_unit():
    for stations in (samples.stations(), samples.stations() * 1.8 + 32):
        assert not screen(stations, samples.zones()["zone_1"])[1]


@pytest.mark.parametrize(
    ("weather", "words"),
    [
        (pd.DataFrame({"a": WEATHER.mask(AHEAD, FAHRENHEIT), "b": NOISE, "c": NOISE + 1}), "'a'"),
        ((FAHRENHEIT - 5).mask(AHEAD, WEATHER + 5), "same unit"),
        (WEATHER.mask(AHEAD, 0), "stays at 0"),
        (TROPICAL.mask(AHEAD, TROPICAL * 1.8 + 32), "scenarios were used"),
        (WEATHER.drop(WEATHER.index[-7:-3]), "scenarios were used"),
    ],
)
def test_a_doubtful_or_unused_weather_forecast_gets_a_caution(weather, words):
    assert words in cautions(weather)


@pytest.mark.parametrize("weather", [WEATHER, WEATHER[:-3], WEATHER.mask(AHEAD, -9999)])
def test_a_sound_or_absent_weather_forecast_gets_none(weather):
    assert not cautions(weather)


def test_a_stand_in_for_the_best_station_is_named():
    made = carga.forecast(Y, 7, pd.DataFrame({"near": WEATHER[:-7], "far": NOISE}), n_origins=6)
    assert "no weather forecast for 'near'" in made.cautions[-1]
