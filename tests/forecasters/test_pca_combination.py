import numpy as np
import pandas as pd
import pytest

from carga import InputError
from carga.errors import CannotFit
from carga.evaluation import mape
from carga.forecasters._pca_combination import PCACombination, year_old

MONTHS = pd.date_range("2000-01", periods=120, freq="MS")


@pytest.fixture
def led():
    """Generated: a series that follows its indicators by exactly a year."""
    random = np.random.default_rng(0)
    driver = pd.Series(random.normal(size=120), MONTHS)
    X = pd.DataFrame({name: driver + 0.01 * random.normal(size=120) for name in "abc"})
    return (100 + 10 * driver.shift(12)).iloc[12:], X


def test_year_old_waits_for_publication():
    counts = pd.DataFrame({"prompt": range(120), "late": range(120)}, MONTHS)
    old = year_old(counts, {"late": 2})
    assert old.index[0] == MONTHS[14] and old.index[-1] == pd.Timestamp("2010-12")
    assert old.iloc[-1].tolist() == [119, 117]


def test_finds_a_leading_indicator_and_runs_past_a_year(led):
    y, X = led
    model = PCACombination().fit(y.iloc[:-12], X)
    assert mape(y.iloc[-12:], model.predict(12)) < 1
    np.testing.assert_array_equal(model.predict(30).iloc[:12], model.predict(12))


def test_unpublished_values_do_not_matter(led):
    y, X = led
    stated = PCACombination((2,), publication_lags={"a": 2})
    expected = stated.fit(y, X).predict(12)
    X.iloc[-2:, 0] = 99
    np.testing.assert_array_equal(stated.fit(y, X).predict(12), expected)
    X.iloc[-2:, 0] = np.nan
    np.testing.assert_array_equal(PCACombination((2,)).fit(y, X).predict(12), expected)


def test_uses_only_the_columns_that_cover_the_history(led):
    y, X = led
    a = X["a"]
    poor = pd.DataFrame({"gap": a.drop(MONTHS[50]), "new": a[30:], "ended": a[:-9], "flat": 1.0})
    wider = X.join(poor).assign(text="x", empty=np.nan)
    model = PCACombination((2,))
    np.testing.assert_array_equal(model.fit(y, wider).predict(3), model.fit(y, X).predict(3))
    with pytest.raises(CannotFit, match="two or more columns"):
        model.fit(y, poor)


def test_the_shortest_series_fits_unless_lags_shorten_it(led):
    y, X = (data["2005":].iloc[:45] for data in led)
    assert len(PCACombination((2,)).fit(y, X).predict(1)) == 1
    with pytest.raises(CannotFit, match="at least 48"):
        PCACombination(publication_lags={"b": 3}).fit(y, X)
    with pytest.raises(InputError, match="whole months"):
        PCACombination(publication_lags={"b": -1}).fit(y, X)
