import numpy as np
import pandas as pd
import pytest

from carga import InputError
from carga.data import samples
from carga.evaluation import change_future, find_leaks

TABLE = samples.consumption()[:"2012"]
Y = TABLE["industrial"]
ORIGINS = Y.index[[60, 90]]

LEAKY = {
    "the next value": lambda y, origin: y.shift(-1)[origin],
    "a centred mean": lambda y, origin: y.rolling(3, center=True).mean()[origin],
    "the overall maximum": lambda y, origin: y[origin] / y.max(),
    "the overall minimum": lambda y, origin: y[origin] - y.min(),
    "the overall spread": lambda y, origin: y[origin] / y.std(),
}


@pytest.mark.parametrize("name", LEAKY)
def test_leaks_are_found(name):
    assert find_leaks(LEAKY[name], Y, ORIGINS)["leaks"].all()


def test_an_honest_forecast_is_cleared():
    found = find_leaks(lambda y, origin: y.rolling(12).mean()[:origin][-3:], Y, ORIGINS)
    assert not found["leaks"].any()


def test_a_leak_through_a_regressor_is_found():
    def forecast(table, origin):
        return table["industrial"][origin] + table["total"].shift(-1)[origin]

    assert find_leaks(forecast, TABLE, ORIGINS)["leaks"].all()


def test_an_unseeded_function_is_not_called_a_leak():
    random = np.random.default_rng(0)
    with pytest.raises(InputError, match="seed"):
        find_leaks(lambda y, origin: random.random(), Y, ORIGINS)


@pytest.mark.parametrize("upward", [True, False])
def test_change_future_changes_all_of_the_future_and_nothing_else(upward):
    changed = change_future(TABLE, ORIGINS[0], upward=upward)
    pd.testing.assert_frame_equal(changed[:61], TABLE[:61])
    assert (changed[61:] != TABLE[61:]).all(axis=None) and (changed > 0).all(axis=None)
