import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.data import samples
from carga.evaluation import change_future
from carga.features._textile import fill_with_normals, itmi, temperature_statistics

WEATHER = samples.temperatures()


def june_and_july():
    """Nights of 10 degrees and days of 20, but for one frost."""
    days = pd.DataFrame({"tmin": 10.0, "tmax": 20.0}, pd.date_range("2001-06-01", "2001-07-31"))
    days.loc["2001-06-15", "tmin"] = -2
    return days


def test_days_give_the_true_three_statistics():
    found = temperature_statistics(june_and_july())
    assert list(found) == ["mean", "absolute_minimum", "mean_minimum"]
    np.testing.assert_allclose(found, [[14.8, -2, 9.6], [15, 10, 10]])


def test_a_measured_mean_is_preferred_and_its_gaps_cause_no_jump():
    days = june_and_july().assign(tmean=lambda d: (d["tmin"] + d["tmax"]) / 2 - 1)
    days.loc["2001-07", "tmean"] = np.nan
    np.testing.assert_allclose(temperature_statistics(days)["mean"], [13.8, 14])


@pytest.mark.parametrize(("days", "measured"), [(20, True), (19, False)])
def test_a_month_needs_twenty_days(days, measured):
    july = temperature_statistics(june_and_july()[: 30 + days]).iloc[-1]
    assert list(july.notna()) == [measured] * 3


@pytest.mark.parametrize(
    "table", [june_and_july()[["tmax"]], june_and_july().resample("MS").mean()]
)
def test_other_tables_are_refused(table):
    with pytest.raises(InputError, match="daily tmin"):
        temperature_statistics(table)


def test_a_gap_takes_the_normal_of_earlier_years_only():
    holed = WEATHER.copy()
    holed.iloc[[2, 24]] = np.nan
    filled = fill_with_normals(holed)
    assert filled.iloc[2].isna().all()
    np.testing.assert_allclose(filled.iloc[24], WEATHER.iloc[[0, 12]].mean())


def test_itmi_by_hand():
    # The second year is colder on average and in its nights, but has a milder coldest night.
    season = np.tile(np.arange(12.0), 2)[:, None]
    steps = np.repeat([[0, 0, 0], [-1, 3, -2]], 12, axis=0)
    table = pd.DataFrame(season + steps, WEATHER.index[:24], WEATHER.columns)
    np.testing.assert_allclose(itmi(table), [0.3] * 12 + [0.7] * 12)


@given(st.floats(0.5, 3), st.floats(-40, 300))
def test_itmi_is_free_of_units_and_stays_in_range(scale, offset):
    index = itmi(WEATHER * scale + offset)
    assert index.between(-1e-9, 1 + 1e-9).all()
    np.testing.assert_allclose(index, itmi(WEATHER), atol=1e-9)


def test_only_known_months_set_the_normals_and_the_scale():
    known = pd.Timestamp("2010-06-01")
    changed = change_future(WEATHER, known)
    assert itmi(changed, known)[:known].equals(itmi(WEATHER[:known]))
    assert not np.allclose(itmi(changed)[:known], itmi(WEATHER)[:known])


def test_one_year_has_no_anomalies():
    with pytest.raises(InputError, match="more years"):
        itmi(WEATHER[:12])
