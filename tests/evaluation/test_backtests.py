import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.evaluation import backtest, conformal_half_width, rolling_origins
from carga.forecasters.naive import Naive, SeasonalNaive

RAMP = pd.Series(np.arange(60.0), pd.date_range("2020-01", periods=60, freq="MS"))


@given(st.integers(1, 6), st.integers(1, 8))
def test_windows_tile_the_end_of_the_series(horizon, count):
    rows = backtest(Naive(), RAMP, rolling_origins(RAMP, horizon, count), horizon)
    assert list(rows["time"]) == list(RAMP.index[-horizon * count :])
    assert list(rows["actual"] - rows["forecast"]) == list(rows["step"])


def test_seasonal_naive_repeats_the_last_season_for_long_horizons():
    assert list(SeasonalNaive(3).fit(RAMP).predict(5)) == [57, 58, 59, 57, 58]


def test_impossible_origins_are_refused():
    with pytest.raises(InputError, match="need 61 values"):
        rolling_origins(RAMP, horizon=12, count=5)
    with pytest.raises(InputError, match="not a stamp"):
        backtest(Naive(), RAMP, [pd.Timestamp("2021-01-15")], 1)


@given(st.permutations(range(1, 11)))
def test_a_conformal_band_covers_exactly_its_share_of_exchangeable_errors(errors):
    held_out = [(error, errors[:i] + errors[i + 1 :]) for i, error in enumerate(errors)]
    assert sum(error <= conformal_half_width(rest, 0.8) for error, rest in held_out) == 8


def test_a_conformal_band_needs_enough_errors():
    assert conformal_half_width([1, -4, 2, 3], 0.8) == 4
    with pytest.raises(InputError, match="at least 4"):
        conformal_half_width([1, 2, 3], 0.8)
