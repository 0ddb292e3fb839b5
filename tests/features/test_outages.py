import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError, read_series
from carga.data import samples
from carga.features._outages import find_outages, repair_outages

STEPS = ["D", "h", "30min", "15min"]


def load(step="h", tz=None, noise=1.0):
    """Ten generated weeks with a daily cycle, quiet weekends, and New York's clock change."""
    index = pd.date_range("2021-02-01", "2021-04-12", freq=step, tz=tz, inclusive="left")
    cycle = 100 - 30 * np.cos(2 * np.pi * (index.hour + index.minute / 60) / 24)
    shape = np.asarray(cycle * np.where(index.day_of_week < 5, 1, 0.8))
    return pd.Series(shape + np.random.default_rng(0).normal(0, noise, len(index)), index, name="y")


@pytest.mark.parametrize("tz", [None, "America/New_York"])
@pytest.mark.parametrize("step", STEPS)
def test_each_fault_is_found_repaired_and_reported(step, tz):
    clean = load(step, tz)
    places = [len(clean) * share // 100 for share in (35, 45, 55, 63, 75, 85)]
    y = clean.copy()
    y.iloc[places] = [np.nan, 0, 400, 5, -9999, np.inf]
    given_y = y.copy()
    series, report, unrepaired = repair_outages(y)
    assert list(report) == ["time", "before", "after", "cause"]
    assert list(report["cause"]) == ["gap", "drop", "spike", "drop", "spike", "gap"]
    assert list(report["time"]) == list(y.index[places]) == list(y.index[find_outages(y)])
    np.testing.assert_array_equal(report["before"], y.iloc[places])
    np.testing.assert_array_equal(report["after"], series.iloc[places])
    pd.testing.assert_series_equal(series, clean, atol=5)
    pd.testing.assert_series_equal(y, given_y)
    assert unrepaired.empty


@pytest.mark.parametrize(("value", "last"), [(np.nan, "2021-04-08"), (0, "2021-03-21")])
def test_a_long_outage_follows_the_local_clock(value, last):
    clean = load(tz="America/New_York", noise=0)
    y = clean.copy()
    y["2021-03-12":last] = value
    pd.testing.assert_series_equal(repair_outages(y).series, clean, atol=2)


@given(st.sampled_from(STEPS[:3]), st.integers(0, 999), st.floats(0, 1), st.booleans())
def test_repairing_a_prefix_gives_the_prefix_of_the_repair(step, seed, share, zoned):
    y, random = load(step, "America/New_York" if zoned else None), np.random.default_rng(seed)
    starts = random.integers(len(y), size=12)
    for start in starts:
        length = random.choice([1, 3, len(y) // 20])
        y.iloc[start : start + length] = random.choice([np.nan, 0, 4, 500, -40])
    whole = repair_outages(y).series
    for cut in (int(share * len(y)), starts[0] + 1):
        pd.testing.assert_series_equal(
            repair_outages(y[:cut]).series, whole[:cut], check_exact=True
        )


@pytest.mark.parametrize("step", ["D", "h"])
@pytest.mark.parametrize("factor", [0, 0.1, 0.5, 2, 5])
def test_a_lasting_change_of_level_is_kept(step, factor):
    y = load(step)
    y["2021-03-03":] *= factor
    kept_from = {0: "2021-03-18", 0.1: "2021-03-05", 0.5: "2021-02-01"}.get(factor, "2021-03-04")
    assert not find_outages(y)[kept_from:].any()


def test_holidays_and_heat_waves_are_left_alone():
    demand = samples.victoria()["demand"]
    for y in (demand, demand.resample("D").max(), samples.zones()["zone_1"]):
        assert not find_outages(y).any()


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_site_that_closes_at_weekends_is_left_alone(step):
    y = load(step)
    assert not find_outages(y.where(y.index.day_of_week < 5, 0)).any()


@pytest.mark.parametrize("step", STEPS[1:])
def test_negative_net_load_is_left_alone_but_its_outages_are_not(step):
    y = load(step)
    sun = np.maximum(-np.cos(2 * np.pi * (y.index.hour + y.index.minute / 60) / 24), 0)
    y -= np.asarray(sun) * np.random.default_rng(1).uniform(60, 220, 366)[y.index.day_of_year]
    assert y.min() < -50 and not find_outages(y).any()
    y["2021-03-10 02:00":"2021-03-10 20:00"] = 0
    assert find_outages(y).equals(y == 0)


def test_the_low_readings_that_begin_an_outage_do_not_set_its_level():
    y = load(noise=0)
    y["2021-03-03 10:00":"2021-03-03 14:00"] *= [0.6, 0.5, 0, 0, 0]
    report = repair_outages(y).report
    np.testing.assert_allclose(report["after"], load(noise=0)["2021-03-03 12:00":][:3])


def test_the_start_is_reported_as_unrepaired():
    y = load()
    y.iloc[[0, 1, 5, 30, 50]] = [np.nan, np.nan, np.nan, np.nan, 0]
    series, report, unrepaired = repair_outages(y)
    assert list(unrepaired) == list(y.index[[0, 1, 50]])
    assert list(report["time"]) == list(y.index[[5, 30]])
    assert series.iloc[5] == y.iloc[4] and series.isna().sum() == 2
    assert len(repair_outages(y * np.nan).unrepaired) == len(y)


def test_monthly_series_are_refused():
    with pytest.raises(InputError, match="daily or sub-daily"):
        find_outages(samples.consumption()["total"])


def test_the_zeros_of_zone_4_are_repaired():
    y = samples.zones()["zone_4"]
    series, report, _ = repair_outages(y)
    assert y.min() == 0 and series[y < 20].min() > 100 and len(report) < len(y) / 500


@pytest.mark.realdata
def test_stentaway_loses_its_zeros_and_its_spike(real_data):
    y = read_series(real_data / "load" / "wpd_stentaway.csv")
    series, report, _ = repair_outages(y)
    assert series.min() > 0.3 and series[y.idxmax()] < 5 and len(report) < 100
