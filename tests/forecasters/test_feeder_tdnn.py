import numpy as np
import pandas as pd
import pytest

from carga import InputError
from carga.data import samples
from carga.errors import DataWarning
from carga.forecasters._feeder_tdnn import FeederTDNN, free_run_fate

DAY = 100 + 20 * np.sin(2 * np.pi * np.arange(24) / 24)
HISTORY = np.tile(DAY, 10)


@pytest.mark.parametrize(
    ("last_day", "fate"),
    [
        (DAY + 0.5, "moving"),
        (np.full(24, 100.0), "flat"),
        (np.full(24, 119.9), "saturated"),
        (np.full(24, 80.1), "saturated"),
        (DAY + 12, "diverged"),
        (DAY * np.inf, "diverged"),
    ],
)
def test_fates(last_day, fate):
    assert free_run_fate(np.r_[DAY, last_day], HISTORY, cycle=24) == fate


def test_a_sound_forecast_is_not_blamed_for_the_load_itself():
    shop = np.r_[np.zeros(16), np.full(8, 50.0)]
    assert free_run_fate(shop, np.tile(shop, 10), cycle=24) == "moving"
    for hours in range(1, 24):
        assert free_run_fate(np.roll(DAY, -6)[:hours], HISTORY, cycle=24) == "moving"


@pytest.mark.parametrize("step", ["D", "h", "15min"])
def test_each_weekday_continues_its_own_series(step):
    index = pd.date_range("2021-01-04", "2021-03-24 13:00", freq=step, tz="Europe/London")
    noise = np.random.default_rng(0).random(len(index))
    y = pd.Series(100.0 * (index.day_of_week - 3) + noise, index)
    forecast = FeederTDNN().fit(y).predict(len(y) // 5)
    np.testing.assert_allclose(forecast, 100 * (forecast.index.day_of_week - 3) + 0.5, atol=0.5)


def test_a_longer_horizon_only_extends_the_forecast():
    model = FeederTDNN().fit(samples.zones()["zone_1"][:2005])
    pd.testing.assert_series_equal(model.predict(400)[:30], model.predict(30))


def test_a_run_that_sticks_at_the_top_of_its_range_is_reported():
    model = FeederTDNN().fit(samples.zones()["zone_1"][:2016])
    model.networks_["Monday"].output_weights_[-1] = 50
    with pytest.warns(DataWarning, match="saturated on Mondays"):
        model.predict(168)


@pytest.mark.parametrize("setting", [{"inputs": 0}, {"weeks": 1}], ids=str)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        FeederTDNN(**setting).fit(samples.zones()["zone_1"])
