import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from carga.features.lag_search import best_lags, lag_correlations, lagged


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
