import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga._compat.splitters import frequent_origins, seasonal_origins
from carga.evaluation._splitters import shortest_history


def series(count, step):
    return pd.Series(1.0, pd.date_range(end="2023-10-01", periods=count, freq=step))


def test_origins_are_recent_or_of_the_same_season():
    y = series(24 * 1500, "h")
    ages = (y.index[-1] - seasonal_origins(y, 168, 20, 24 * 364)) / pd.Timedelta(days=1)
    assert len(ages) == 20 and {7, 14, 364, 728, 1092} <= set(ages)


@given(st.integers(18, 400), st.floats(0.01, 2), st.integers(6, 30), st.sampled_from(["MS", "D"]))
def test_origins_exist_and_know_enough(count, share, most, step):
    y, horizon = series(count, step), max(int(share * count), 1)
    shortest = shortest_history(y, horizon, [12, 24, 36, 364])
    origins = seasonal_origins(y, horizon, most, shortest)
    assert 4 <= len(origins) <= most and origins.is_monotonic_increasing and origins.is_unique
    assert len(y[: origins[0]]) >= shortest and origins[-1] < y.index[-1]


@pytest.mark.parametrize("count", [20, 52, 120])
def test_frequent_origins_meet_every_weekday_and_season_at_one_clock_time(count):
    y = pd.Series(1.0, pd.date_range("2019", "2022-06", freq="h", tz="Europe/Paris"))
    origins = frequent_origins(y, 24, count, 0)
    assert len(origins) == count and set(origins.hour) == {0}
    assert len(set(origins.day_of_week)) == 7 and len(set(origins.month)) >= 11
