import numpy as np
import pytest
from support.misleading import cleaned, load, miss, quick

from carga import InputError
from carga.automatic._cleaning.meter_faults import usage
from carga.automatic._cleaning.overrides import Overrides


@pytest.mark.parametrize("kind", ["plain", "dial", "counter", "reset", "glitch"])
@pytest.mark.parametrize(("step", "start"), [("D", "2023-06"), ("h", "2024-02"), ("MS", "2017")])
def test_a_running_total(step, start, kind):
    truth = load(step, start, "2025" if step == "MS" else "2024-05")
    used = truth[:"2024-03"]
    half = used.sum() / 2
    register = {
        "dial": (used.cumsum() + 1e6 - half) % 1e6,
        "counter": (used.cumsum() + 2**20 - half) % 2**20,
        "reset": used.groupby(used.index.year if step == "MS" else used.index.month).cumsum(),
    }.get(kind, 20000 + used.cumsum())
    if kind == "glitch":
        register.iloc[50] = 0
    with pytest.raises(InputError, match=r"only rises.*running_total=True.*overrule="):
        cleaned(register, 7)
    forecast, data = quick(register, 7, running_total=True)
    assert miss(forecast, truth) < 0.04
    assert np.allclose(data.measured.dropna(), used[data.measured.dropna().index])
    assert data.measured.isna().sum() <= 2 * (kind == "glitch")


def test_a_load_that_really_only_rises():
    y = load("MS", "2018", "2024", year=0, noise=0.001) + 2 * np.arange(72)
    assert quick(y, 3, overrule="running-total")[0].min() > 235


@pytest.mark.parametrize(
    ("step", "start", "absent", "named"),
    [
        ("h", "2024-01", lambda t: t.day_of_week > 4, "Saturdays, Sundays"),
        ("D", "2023-06", lambda t: t.day_of_week == 6, "Sundays"),
        ("15min", "2024-02", lambda t: (t.hour < 9) | (t.hour > 16), "17:00 to 24:00"),
        ("MS", "2018-03", lambda t: t.month == 7, "July"),
    ],
)
def test_times_that_were_never_measured(step, start, absent, named):
    truth = load(step, start, "2025-06" if step == "MS" else "2024-05")
    y = truth[:"2024-03-27"].mask(lambda y: absent(y.index))
    y = y[: y.last_valid_index()]
    horizon = {"h": 168, "15min": 192}.get(step, 7)
    with pytest.raises(InputError, match=f"{named}.*unmeasured='skip'.*unmeasured='zero'"):
        cleaned(y, horizon)
    forecast, data = quick(y, horizon, unmeasured="skip")
    assert list(data.blank) == list(absent(forecast.index)) and named in data.notes[0]
    assert miss(forecast[~data.blank], truth) < 0.04
    forecast, data = quick(y, horizon, unmeasured="zero")
    assert miss(forecast, truth.mask(absent(truth.index), 0)) < 0.06


def test_a_horizon_that_was_measured_needs_no_option():
    truth = load("h", "2024-01", "2024-03")
    forecast, data = quick(truth[:"2024-02-20"].mask(lambda y: y.index.day_of_week > 4), 48)
    assert miss(forecast, truth) < 0.04 and not data.notes


def test_a_misspelt_override():
    with pytest.raises(InputError, match="Did you mean 'level-shift'"):
        Overrides.checked("levelshift")
    with pytest.raises(InputError, match="'skip' or 'zero'"):
        Overrides.checked(unmeasured="drop")


def test_a_total_that_restarts_every_few_steps():
    y = load("QS", "2014", "2024")
    with pytest.raises(InputError, match="running total"):
        cleaned(y.groupby(y.index.year).cumsum(), 4)
    assert not cleaned(y / 10 + 20 * y.index.quarter + 10, 4).notes


def test_a_dial_that_rolls_over_every_few_readings():
    used = load("MS", "2019", "2024", size=1800)
    assert usage(used.cumsum() % 10_000).to_numpy() == pytest.approx(used.iloc[1:].to_numpy())


def test_two_februaries_without_a_reading_were_never_measured():
    y = load("D", "2021-04", "2023-10")
    with pytest.raises(InputError, match="January, February, March, November, December"):
        cleaned(y.where(y.index.month.isin(range(4, 11))), 60)
