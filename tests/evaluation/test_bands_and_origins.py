import numpy as np
import pandas as pd
import pytest
from carga.evaluation.bands import band_half_widths
from hypothesis import given
from hypothesis import strategies as st

from carga.evaluation.seasonal_origins import seasonal_origins, shortest_history

NOISE = np.random.default_rng(0).normal(size=(400, 48))
Z80 = 1.2816


@pytest.mark.parametrize("spread", [np.ones(48), np.sqrt(np.arange(1, 49))], ids=["flat", "walk"])
def test_width_is_the_normal_quantile_at_every_lead(spread):
    np.testing.assert_allclose(band_half_widths(NOISE * spread), Z80 * spread, rtol=0.1)


def test_width_follows_the_time_of_day():
    widths = band_half_widths(NOISE * np.where(np.arange(48) % 24 < 12, 1, 4), per_day=24)
    assert widths[18] > 2 * widths[6] and widths[18] > 2 * widths[30]


def test_untested_leads_keep_widening():
    widths = band_half_widths(np.where(np.arange(48) < 12, NOISE, np.nan))
    assert widths[47] == pytest.approx(2 * widths[11])


def test_few_origins_give_a_wider_band_than_their_plain_quantile():
    assert band_half_widths(NOISE[:5]).mean() > 1.1 * np.quantile(np.abs(NOISE[:5]), 0.8)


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
