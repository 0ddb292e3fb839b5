import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features.yearly_change import from_v12m, touches_zero, v12m


def monthly(values):
    return pd.Series(values, pd.date_range("2000-01", periods=len(values), freq="MS"), float)


def test_steady_growth_times_a_season_gives_a_constant():
    y = monthly(np.tile(np.arange(5, 17), 3) * 1.1 ** (np.arange(36) / 12))
    assert v12m(y)[:12].isna().all()
    np.testing.assert_allclose(v12m(y)[12:], 10)


@given(st.lists(st.floats(0.1, 1e4), min_size=13, max_size=40))
def test_the_level_comes_back(values):
    y = monthly(values)
    np.testing.assert_allclose(from_v12m(v12m(y), y)[12:], y[12:], rtol=1e-8)


def test_the_level_reaches_a_year_beyond_the_series():
    y = monthly(range(1, 13))
    np.testing.assert_allclose(from_v12m(monthly([50] * 24)[12:], y), 1.5 * y.to_numpy())


def test_zero_and_a_change_of_sign_have_no_percentage():
    y = monthly([0, 2, -1, -2] + [1] * 8 + [3, 0, 2, -3])
    np.testing.assert_array_equal(v12m(y)[12:], [np.nan, np.nan, np.nan, 50])
    table = pd.DataFrame({"up": [1, 2], "down": [-1, -2], "reach": [0, 1], "cross": [-1, 1]})
    assert touches_zero(table) == ["reach", "cross"]


def test_days_are_refused():
    with pytest.raises(InputError, match="monthly"):
        v12m(monthly([1, 2]).resample("D").ffill())
