"""Detection and false-alarm rates on seeded random cases, and the cautions that users get.

Each bound leaves room for sampling error. `benchmarks/level_shifts.py` measures the rates on
series that set no threshold.
"""

import re

import numpy as np
import pandas as pd
import pytest
from support.misleading import caution, during, load, miss

import carga
from carga.automatic._cleaning.history import History, Timeline
from carga.automatic._cleaning.level_shifts import level_shift
from carga.automatic._cleaning.overrides import Overrides
from carga.automatic._cleaning.stage import clean
from carga.automatic._cleaning.temporary_changes import temporary_change
from carga.data import samples

TRIALS = 30
#: By step: the values in a year, the range of a series' years, and of a shift's age in steps.
STEPS = {
    "h": (24 * 365, (0.2, 0.6), (24 * 6, 24 * 20)),
    "D": (365, (0.4, 3), (6, 50)),
    "W-MON": (52, (2, 4), (4, 20)),
    "MS": (12, (4, 8), (4, 10)),
    "QS": (4, (6, 10), (2, 4)),
}


def history_of(y, holidays=None, weather=None):
    none = np.zeros(len(y), dtype=bool)
    return History(Timeline.of(y, 1, holidays, weather), y.to_numpy(), none, none, none)


def generated(step, noise=0.02, years=None):
    """Yield loads of random length and season, each with a random position for a change."""
    rng, (year, lengths, ages) = np.random.default_rng(0), STEPS[step]
    for seed in range(TRIALS):
        end = pd.Timestamp("2024-02") + pd.Timedelta(days=rng.integers(300))
        start = end - pd.Timedelta(days=int(365 * rng.uniform(*(years or lengths))))
        y = load(step, start, end, year=rng.uniform(0, 0.2), noise=noise, seed=seed)
        yield y, len(y) - rng.integers(*ages), year


def real(zones, step, lengths):
    """Yield random windows of loads that follow the weather, each with a position for a change."""
    rng = np.random.default_rng(0)
    table, day = zones.resample(step).mean(), 24 if step == "h" else 1
    for name, days in zip(
        rng.choice(table.columns, TRIALS), rng.choice(lengths, TRIALS), strict=True
    ):
        first = day * rng.integers(len(table) // day - days)
        y = table[name].iloc[first : first + day * days]
        yield y, len(y) - rng.integers(6 * day, 20 * day)


def is_corrected(y, start, factor=1, offset=0, tolerance=0.06, **context):
    """Say whether a shift planted at `start` is found, and the history brought to the new level."""
    truth = factor * y + offset
    history = history_of(y.where(np.arange(len(y)) < start, truth), **context)
    if (finding := level_shift(history)) is None:
        return False
    return miss(pd.Series(history.after(finding).values, y.index), truth) < tolerance


def kinds_found(y):
    """Return which of the two detectors finds anything, in the order of the pipeline."""
    history = history_of(y)
    if temporary := temporary_change(history):
        history = history.after(temporary)
    return {"one-off": bool(temporary), "level-shift": bool(level_shift(history))}


def rates(series):
    return pd.DataFrame(map(kinds_found, series)).mean()


def rescaled(data):
    """Return the history as the methods get it."""
    return data.known_at(data.repaired.index[-1]).repaired


@pytest.fixture(scope="module")
def zones():
    # Zones 4, 9 and 10 have real outages and shifts.
    return samples.zones().drop(columns=["zone_4", "zone_9", "zone_10"])


@pytest.fixture(scope="module")
def temperature():
    return samples.zone_temperature().resample("D").mean().to_frame()


@pytest.mark.parametrize("step", STEPS)
def test_shifts_of_any_size_are_corrected(step):
    changes = [(1.6, 0), (0.7, 0), (0.15, 0), (4, 0), (1, 45)] * TRIALS
    cases = zip(generated(step), changes, strict=False)
    assert np.mean([is_corrected(y, start, *change) for (y, start, _), change in cases]) >= 0.85


@pytest.mark.parametrize(
    ("step", "factor", "noise"), [("D", 1.4, 0.1), ("W-MON", 0.8, 0.04), ("MS", 1.25, 0.04)]
)
def test_shifts_in_noise_are_corrected(step, factor, noise):
    cases = generated(step, noise)
    assert np.mean([is_corrected(y, start, factor, tolerance=0.08) for y, start, _ in cases]) >= 0.7


def test_a_shift_that_takes_a_week_is_found():
    ramps = (
        y * (1 + 0.6 * np.clip((np.arange(len(y)) - at + 6) / 6, 0, 1))
        for y, at, _ in generated("D")
    )
    assert rates(ramps)["level-shift"] >= 0.85


def test_a_shift_during_a_gap_is_corrected():
    cases = [(y.mask(y.index.isin(y.index[at - 2 : at])), at) for y, at, _ in generated("MS")]
    assert np.mean([is_corrected(y, at, 1.5) for y, at in cases]) >= 0.85


@pytest.mark.parametrize(
    ("step", "factor", "with_temperature", "least"),
    [("h", 2, False, 0.8), ("h", 1.35, False, 0.4), ("D", 2, False, 0.4), ("D", 1.3, True, 0.5)],
)
def test_shifts_in_real_load(zones, temperature, step, factor, with_temperature, least):
    context = {"holidays": "US", "weather": temperature if with_temperature else None}
    cases = real(zones, step, [180, 400])
    found = [is_corrected(y, at, factor, tolerance=0.15, **context) for y, at in cases]
    assert np.mean(found) >= least


@pytest.mark.parametrize("step", ["h", "D"])
@pytest.mark.parametrize("lengths", [[30, 60, 120], [400, 730]])
def test_weather_is_seldom_taken_for_a_shift(zones, step, lengths):
    found = [level_shift(history_of(y, "US")) is not None for y, _ in real(zones, step, lengths)]
    assert np.mean(found) <= 0.1


@pytest.mark.parametrize("step", STEPS)
def test_noise_is_seldom_taken_for_a_change(step):
    assert rates(y for y, _, _ in generated(step, noise=0.05)).max() <= 0.05


def test_a_step_that_comes_every_year_is_the_season():
    cases = generated("D", years=(2.2, 3))
    yearly = (y * np.where((np.arange(len(y)) - at) % year < 60, 0.6, 1) for y, at, year in cases)
    assert rates(yearly).max() <= 0.1


def test_growth_that_stops_is_no_fall():
    cases = generated("MS", noise=0.025)
    flat = (y * np.exp(0.014 * np.minimum(np.arange(len(y)), at - 8)) for y, at, _ in cases)
    assert rates(flat).max() <= 0.1


@pytest.mark.parametrize(
    ("step", "factor", "noise"),
    [("D", 0.6, 0.02), ("D", 1.5, 0.02), ("W-MON", 0.7, 0.05), ("MS", 0.7, 0.02)],
)
def test_a_change_that_ended_is_temporary(step, factor, noise):
    found = rates(
        y.mask(y.index.isin(y.index[at - year // 5 : at]), factor * y)
        for y, at, year in generated(step, noise, years=(3, 4))
    )
    assert found["one-off"] >= 0.75 and found["level-shift"] <= 0.1


@pytest.mark.parametrize("step", ["W-MON", "MS", "QS"])
def test_a_fall_that_lasts_is_not_temporary(step):
    found = rates(y.mask(y.index >= y.index[at], 0.6 * y) for y, at, _ in generated(step))
    assert found["one-off"] <= 0.1 and found["level-shift"] >= 0.85


@pytest.mark.parametrize("step", ["D", "MS"])
def test_a_dip_with_a_slow_recovery_is_temporary(step):
    def faded(y, start, year):
        healed = 2 * (np.arange(len(y)) - start) / year
        return y * (1 - 0.4 * (healed >= 0) * (1 - healed).clip(0))

    found = rates(faded(y, at - year // 2, year) for y, at, year in generated(step, years=(3, 4)))
    assert found["one-off"] >= 0.75 and found["level-shift"] <= 0.1


def test_forecast_continues_a_new_level_and_dates_it():
    truth = load("MS", "2018", "2025-07")
    truth["2024-01":] *= 1.6
    result = carga.forecast(truth[:"2024-05"], 6, n_origins=6, progress=False)
    (found,) = [note for note in result.cautions if note.kind == "level-shift"]
    assert "rose by about" in found and miss(result.table["forecast"], truth) < 0.05
    assert (found.start, found.end) == (pd.Timestamp("2024-01"), pd.Timestamp("2024-05"))


def test_forecast_does_not_repeat_a_lockdown():
    truth = load("W-MON", "2017", "2021-10")
    y = truth[:"2021-02"].mask(lambda y: during(y, "2020-03-23", "2020-06-15"), 0.6 * truth)
    result = carga.forecast(y, 13, n_origins=6, progress=False)
    (found,) = [note for note in result.cautions if note.kind in ("one-off", "level-shift")]
    assert found.kind == "one-off" and miss(result.table["forecast"], truth) < 0.045
    assert (found.start, found.end) == (pd.Timestamp("2020-03-23"), pd.Timestamp("2020-06-08"))
    assert not clean(y, 13, overrides=Overrides.checked("one-off")).kinds


def test_later_temperatures_do_not_change_an_origin(temperature):
    y = load("D", "2006", "2008-03", year=0)
    y *= 1 + ((temperature.iloc[:, 0][y.index] - 17) / 17) ** 2
    y["2008-02-12":] *= 1.3
    warmer = temperature.add(17 * (temperature.index >= "2008-02-21"), axis="index")
    one, other = (
        clean(y, 7, "US", weather=w).known_at(y.index[-10]) for w in (temperature, warmer)
    )
    assert one.kinds == {"level-shift"} and one.repaired.equals(other.repaired)


def test_an_old_mild_dip_is_not_scored_and_gets_no_caution():
    y = load("MS", "2012", "2025", noise=0.01)
    dip = during(y, "2020-04", "2020-09")
    data = clean(y.mask(dip, 0.8 * y), 12)
    assert list(data.measured.isna()) == list(dip) and not data.notes


def test_one_month_of_strike_is_named():
    y = load("MS", "2017", "2024-08")
    y["2023-10-01"] /= 2
    assert "over 2023-10," in caution(clean(y, 6), "one-off")


def test_a_mild_monthly_shift_needs_four_values():
    y = load("MS", "2018", "2024", noise=0.01)
    assert not clean(y.mask(during(y, "2023-11", "2024"), 1.15 * y), 12).notes
    assert clean(y.mask(during(y, "2023-08", "2024"), 1.15 * y), 12).kinds == {"level-shift"}


def test_a_fall_at_new_year_is_a_shift_only_if_the_year_before_had_none():
    y = load("D", "2022", "2025-01-17")
    lull = (y.index.month == 1) & (y.index.day < 18)
    assert "level-shift" not in clean(y.mask(lull, 0.8 * y), 14).kinds
    assert clean(y.mask(y.index.year == 2025, 0.8 * y), 14).kinds == {"level-shift"}


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_fall_of_four_days_is_named_and_not_corrected(step):
    y = load(step, "2024-02", "2024-05-24")
    y["2024-05-20":] *= 0.7
    data = clean(y, 7)
    found = caution(data, "level-shift")
    assert "2024-05-20 to 2024-05-23" in found and miss(rescaled(data), y) < 0.001
    assert (found.start, found.end) == (pd.Timestamp("2024-05-20"), y.index[-1])
    assert not clean(y, 7, overrides=Overrides.checked("level-shift")).notes


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_holiday_just_before_a_shift_is_at_the_old_level(step):
    truth = load(step, "2024-01", "2024-05-20")
    truth[during(truth, "2024-05-01", "2024-05-02")] *= 0.75
    data = clean(truth.mask(during(truth, "2024-05-02", "2025"), 2 * truth), 7, "BR")
    assert "at 2024-05-02," in caution(data, "level-shift")
    assert miss(rescaled(data)["2024-05-01":"2024-05-01"], 2 * truth) < 0.05


def test_an_added_load_is_given_in_its_own_units():
    y = load("h", "2024-03", "2024-05-20", size=100_000, noise=0.002, year=0)
    y[during(y, "2024-05-06", "2025")] += 50_000
    assert re.search(r"rose by about (49|50),\d{3} at", caution(clean(y, 24), "level-shift"))


def test_the_time_before_a_load_began_is_hidden():
    y = load("D", "2024-01", "2024-06")
    finding = level_shift(history_of(y.mask(y.index < "2024-04-15", y / 100)))
    assert "began at 2024-04-15" in finding.caution
    assert list(finding.hide) == list(y.index < "2024-04-15")


def test_an_old_shift_is_measured_against_the_year_before():
    y = samples.zones()["zone_10"]
    before = y["2007-07":"2007-12"].mean() / y["2006-07":"2006-12"].mean()
    after = y["2008-01-02":"2008-06-29"].mean() / y["2007-01-02":"2007-06-29"].mean()
    factor = (rescaled(clean(y, 24, "US")) / y)["2007"].median()
    assert factor == pytest.approx(after / before, rel=0.03)
