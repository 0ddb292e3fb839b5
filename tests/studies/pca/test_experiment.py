"""The lesson's backtest over later years."""

import numpy as np
import pandas as pd
import pytest

from carga.data import samples
from carga.evaluation import mape
from carga.studies.pca._data import study_variables
from carga.studies.pca._experiment import backtest_later_years


@pytest.fixture(scope="module")
def variables():
    return study_variables(samples.consumption()["industrial"], "", "ibc_br,selic,m1")[:"2013"]


def test_each_year_is_scored_against_its_own_seasonal_naive(variables):
    errors, outside = backtest_later_years(variables, pd.Series({"ibc_br": 1}), 0, n_years=2)
    y = variables["industrial"]
    expected = [mape(y.loc[str(year)], y.loc[str(year - 1)].to_numpy()) for year in (2012, 2013)]
    np.testing.assert_allclose(errors["seasonal naive"], expected)
    assert list(errors.index) == list(outside.index) == [2012, 2013]
    # The money supply only grows, so at least its quarter of the levels is out of range.
    assert (outside["levels"] >= 0.25).all() and errors.notna().all(axis=None)


def test_an_early_zero_cuts_the_series_and_does_not_spoil_it(variables):
    spoiled = variables.copy()
    spoiled.iloc[3, 0] = 0
    cut, found = (
        backtest_later_years(v, pd.Series(), 0, n_years=1)[0] for v in (variables[4:], spoiled)
    )
    pd.testing.assert_frame_equal(found, cut)
