import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.automatic._cleaning.stage import inspect_series
from carga.features._outages import repair_months

MONTHS = pd.date_range("2020-01", periods=40, freq="MS")
GROWING = pd.Series(100.0 + np.arange(40) + 10 * (MONTHS.month == 7), MONTHS, name="use")


def without(positions, value=np.nan):
    return GROWING.mask(np.isin(np.arange(40), positions), value)


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "gap"), (0, "drop")])
def test_a_filled_month_keeps_season_and_growth(value, cause):
    repair = repair_months(without([18, 19], value))
    pd.testing.assert_series_equal(repair.series, GROWING)
    assert list(repair.report["cause"]) == [cause, cause]


def test_a_plant_that_stops_every_july_is_left_alone():
    assert repair_months(without([6, 18, 30], 0)).report.empty


@given(st.lists(st.integers(1, 39)), st.integers(1, 39))
def test_filling_ignores_later_months(gaps, cut):
    y = without(gaps)
    whole = repair_months(y).series
    pd.testing.assert_series_equal(repair_months(y[:cut]).series, whole[:cut])
    assert whole.notna().all()


def test_empty_ends_are_cut_and_repairs_are_not_measurements():
    data = inspect_series(without([0, 20, 39]))
    assert data.repaired.index.equals(MONTHS[1:-1])
    assert list(data.measured.index[data.measured.isna()]) == [MONTHS[20]]
    assert "no value" in data.notes[0]


def test_long_gaps_and_a_closing_outage_are_pointed_out():
    assert "5 values in a row" in inspect_series(without(range(20, 25))).notes[0]
    assert "ends in" in inspect_series(without([39], 0)).notes[0]


@pytest.mark.parametrize(
    ("gaps", "message"), [(range(40), "no values"), (range(5, 30), "too many")]
)
def test_too_little_measured(gaps, message):
    with pytest.raises(InputError, match=message):
        inspect_series(without(gaps))
