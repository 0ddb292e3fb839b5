import numpy as np
import pytest
from support.misleading import caution, cleaned, during, load, miss, quick


@pytest.mark.parametrize(
    ("step", "start", "share"),
    [("MS", "2019", 0.3), ("MS", "2021", 0.75), ("QS", "2016", 0.6), ("W-MON", "2022", 0.55),
     ("D", "2023-10", 0.6), ("15min", "2024-02", 0.4)],
)  # fmt: skip
def test_an_unfinished_last_period(step, start, share):
    truth = load(step, start, "2024-04-03" if step in ("D", "15min") else "2025-04")
    y = truth[:-4].copy()
    y.iloc[-1] *= share
    forecast, data = quick(y, 4)
    assert miss(forecast, truth) < 0.04
    assert f"{y.index[-1]:%Y-%m}" in caution(data, "unfinished")
    assert cleaned(y, 4, overrule="unfinished").measured.iloc[-1] == y.iloc[-1]


def test_a_last_day_padded_with_zeros():
    truth = load("h", "2024-02", "2024-04", "Asia/Tokyo")
    y = truth[:"2024-03-20"].mask(lambda y: during(y, "2024-03-20 11:00", "2025"), 0)
    forecast, data = quick(y, 48)
    assert miss(forecast, truth) < 0.04
    assert "2024-03-20 11:00 to 2024-03-20 23:00" in caution(data, "outage")
    assert cleaned(y, 48, overrule="outage").repairs.empty


@pytest.mark.parametrize(
    ("step", "start", "first", "last"),
    [
        ("D", "2024-01", "2024-05-26", "2024-06-01"),
        ("D", "2023-01", "2023-06-01", "2023-08-01"),
        ("h", "2024-03", "2024-05-30 10:00", "2024-06-01"),
        ("15min", "2024-04", "2024-05-05 02:00", "2024-06-01"),
        ("MS", "2019-01", "2024-02-01", "2024-06-01"),
    ],
)
def test_a_stuck_meter(step, start, first, last):
    truth = load(step, start, "2025" if step == "MS" else "2024-06-20", size=7.0, year=0.03)
    y = truth[:"2024-05"].copy()
    stuck = during(y, first, last)
    y[stuck] = y[stuck].iloc[0]
    forecast, data = quick(y, 7)
    assert miss(forecast, truth) < 0.04
    assert data.measured[stuck].count() <= 1 and first[:4] in caution(data, "stuck")
    assert "stuck" not in cleaned(y, 7, overrule="stuck").kinds


@pytest.mark.parametrize("step", ["D", "h"])
def test_coarse_readings_and_a_flat_standby_are_not_stuck(step):
    y = load(step, "2024-01", "2024-05", size=12, year=0)
    assert not cleaned(y.round(), 7).notes
    assert not cleaned(y.mask(y < 10, 8.0), 7).notes
    assert not cleaned(load(step, "2024-01", "2024-05", year=0, noise=0), 7).notes


@pytest.mark.parametrize(("step", "value"), [("D", -0.01), ("h", -9999), ("MS", -5)])
def test_one_negative_reading(step, value):
    y = load(step, "2020" if step == "MS" else "2023-10", "2024")
    y.iloc[30] = value
    data = cleaned(y, 7)
    assert data.measured.min() > 0 and data.repaired.min() > 0
    assert f"{y.index[30]:%Y-%m}" in caution(data, "negative")
    assert cleaned(y, 7, overrule=["negative"]).measured.min() == value


def test_a_site_that_exports_keeps_its_negative_values():
    data = cleaned(load("h", "2024-01", "2024-03") - 60, 24)
    assert not data.notes and data.measured.min() < 0


@pytest.mark.parametrize(
    ("step", "first", "last", "horizon"),
    [("D", "2022-05", "2022-09-15", 90), ("h", "2022-04", "2022-10", 24 * 60),
     ("MS", "2022-04", "2022-11", 6), ("W-SUN", "2022-05", "2022-10", 12),
     ("D", "2021-10", "2023-03", 60)],
)  # fmt: skip
def test_a_long_gap_teaches_nothing(step, first, last, horizon):
    truth = load(step, "2018" if step == "MS" else "2020-06", "2024", year=0.3)
    y = truth[:"2023-05"].mask(lambda y: during(y, first, last))
    data = cleaned(y, horizon)
    past = data.known_at(y.index[-1])
    assert first in caution(data, "gap")
    assert past.measured[y.isna()].isna().all()
    assert past.unbroken == during(y, last, "2025").sum()
    assert miss(data.repaired[y.isna()], truth) < 0.06
    if step != "W-SUN":
        assert miss(quick(y, horizon)[0], truth) < 0.04
    assert np.isfinite(data.repaired).all()


def test_a_meter_that_sticks_at_the_same_value_again():
    truth = load("D", "2023", "2024-08")
    y = truth[:"2024-07-10"].copy()
    for first, last in (
        ("2023-03-03", "2023-03-12"),
        ("2024-03-03", "2024-03-12"),
        ("2024-07", None),
    ):
        y[first:last] = 99.9
    forecast, data = quick(y, 14)
    assert miss(forecast, truth) < 0.04 and "2024-07" in caution(data, "stuck")


def test_frequent_outages_get_a_caution():
    y = load("D", "2023", "2024-07")
    y.iloc[20:-5:11] = 0
    assert "9% of the time" in caution(cleaned(y, 7), "outage")
    assert cleaned(y, 7, overrule="outage").repairs.empty


@pytest.mark.parametrize("seed", range(5))
def test_half_a_month_in_a_noisy_series(seed):
    y = load("MS", "2019", "2023-07", noise=0.07, seed=seed)
    assert not cleaned(y, 6).notes
    y.iloc[-1] /= 2
    assert "2023-06" in caution(cleaned(y, 6), "unfinished")
