import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features._lags import (
    best_lags,
    lag_correlations,
    lag_matrix,
    lag_steps,
    lagged,
    lags_between,
)


def counting(step, length=40):
    stamps = pd.date_range("2014-04-05", periods=length, freq=step, tz="Australia/Melbourne")
    return pd.Series(np.arange(length, dtype=float), index=stamps)


@pytest.mark.parametrize(("step", "per_hour"), [("h", 1), ("30min", 2), ("15min", 4)])
def test_durations_become_steps(step, per_hour):
    steps = lag_steps(["7D", "1h", pd.Timedelta(days=1)], counting(step))
    assert steps == [168 * per_hour, per_hour, 24 * per_hour]


def test_a_lone_duration_and_a_daily_series():
    assert lag_steps("14D", counting("D")) == [14]


@pytest.mark.parametrize("bad", ["0h", "-1h", "soon", "NaT", "24", 24, None])
def test_refuses_what_is_not_a_duration(bad):
    with pytest.raises(InputError, match="positive duration"):
        lag_steps([bad], counting("h"))


def test_refuses_a_lag_between_stamps():
    with pytest.raises(InputError, match="step is 60 minutes"):
        lag_steps(["90min"], counting("h"))


def test_a_range_keeps_the_lags_on_the_grid():
    assert lags_between("15min", "2h 30min", counting("h")) == [1, 2]
    assert lags_between("15min", "2h 30min", counting("15min")) == list(range(1, 11))
    assert lags_between("15min", "2h 30min", counting("D")) == []


@given(st.lists(st.integers(1, 39), min_size=1, unique=True))
def test_the_matrix_equals_shifted_copies(lags):
    y = counting("h")
    shifted = pd.DataFrame({f"lag_{lag}": y.shift(lag) for lag in lags}).dropna()
    pd.testing.assert_frame_equal(lag_matrix(y, lags), shifted)


@pytest.mark.parametrize("lags", [[], [0], [1.5], [1, 1], [40]])
def test_the_matrix_refuses_bad_lags(lags):
    with pytest.raises(InputError, match="lag"):
        lag_matrix(counting("h"), lags)


def noise(seed):
    months = pd.date_range("2000-01", periods=80, freq="MS")
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(80, 3)), months, list("abc"))


@given(st.integers(0, 999), st.integers(0, 12))
def test_correlations_equal_those_of_pandas_with_gaps(seed, lag):
    table = noise(seed).mask(noise(seed + 1) > 1)
    target = table["c"][20:]
    expected = [target.corr(table[name].shift(lag)) for name in table]
    np.testing.assert_allclose(lag_correlations(target, table, [lag]).loc[lag], expected)


@given(st.integers(0, 12), st.integers(0, 12))
def test_planted_lags_are_found_whatever_their_sign(first, second):
    table = noise(0)
    target = table["a"].shift(first) - 1.5 * table["b"].shift(second)
    found = best_lags(lag_correlations(target, table), count=2)
    assert list(found["lag"].items()) == [("b", second), ("a", first)]
    np.testing.assert_allclose(lagged(table, found["lag"]) @ [-1.5, 1], target)


def test_constant_and_short_candidates_are_never_chosen():
    table = noise(0).assign(flat=0.1, short=lambda t: t["a"][:11])
    assert set(best_lags(lag_correlations(table["a"], table)).index) == set("abc")
    assert best_lags(lag_correlations(table["a"], table[["flat"]])).empty
