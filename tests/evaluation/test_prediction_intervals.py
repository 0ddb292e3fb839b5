import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from sklearn.metrics import mean_pinball_loss

from carga._compat.evaluation import band_half_widths
from carga.evaluation import ErrorSpread, pinball, score_quantiles

NOISE = np.random.default_rng(0).normal(size=(730, 24))
LEVELS = np.array([0.02, 0.1, 0.5, 0.9, 0.98])


def test_pinball_is_scikit_learns_and_skips_gaps():
    y, q = NOISE[0], NOISE[1]
    assert pinball(np.r_[y, np.nan], np.r_[q, 9], 0.9) == pytest.approx(
        mean_pinball_loss(y, q, alpha=0.9)
    )
    scores = score_quantiles([1, 2, 3, 4], pd.DataFrame({0.8: [3.0] * 4}))
    assert list(scores.loc[0.8]) == pytest.approx([(0.4 + 0.2 + 0.8) / 4, 0.75])


def test_normal_errors_give_normal_quantiles_at_every_lead():
    growth = np.sqrt(np.arange(1, 25))
    found = ErrorSpread.fit(NOISE * growth).quantiles(np.zeros((1, 24)), LEVELS)
    np.testing.assert_allclose(
        found / growth[:, None], np.tile(norm.ppf(LEVELS), (24, 1)), atol=0.15
    )


def test_scenarios_add_their_variance():
    scenarios = 2 * norm.ppf((np.arange(200)[:, None] + 0.5) / 200) * np.ones(24)
    found = ErrorSpread.fit(NOISE).quantiles(scenarios, LEVELS)
    np.testing.assert_allclose(found.mean(axis=0), 5**0.5 * norm.ppf(LEVELS), atol=0.1)


def test_summer_afternoons_get_their_own_width():
    days = np.arange(730)[:, None] % 365 + np.ones(24, int)
    wild = (np.abs(days - 200) < 70) & (np.arange(24) >= 12)
    spread = ErrorSpread.fit(NOISE * np.where(wild, 3, 1), 24, days)
    summer, winter = spread.sizes(np.full(24, 200)), spread.sizes(np.full(24, 15))
    assert summer[17] > 1.8 * winter[17] and summer[5] < 1.3 * winter[5]


def test_many_origins_show_a_skew():
    low, middle, high = ErrorSpread.fit(np.exp(NOISE) - 1).ratio_at([0.05, 0.5, 0.95])
    assert high - middle > 3 * (middle - low)


@given(st.lists(st.floats(1e-9, 1 - 1e-9), min_size=2), st.integers(4, 40), st.integers(1, 9))
def test_quantiles_never_cross(levels, origins, scenarios):
    found = ErrorSpread.fit(NOISE[:origins] ** 3).quantiles(NOISE[-scenarios:], sorted(levels))
    assert np.isfinite(found).all() and (np.diff(found) >= -1e-9).all()


TWO_DAYS = np.random.default_rng(0).normal(size=(400, 48))
Z80 = 1.2816


@pytest.mark.parametrize("spread", [np.ones(48), np.sqrt(np.arange(1, 49))], ids=["flat", "walk"])
def test_width_is_the_normal_quantile_at_every_lead(spread):
    np.testing.assert_allclose(band_half_widths(TWO_DAYS * spread), Z80 * spread, rtol=0.1)


def test_width_follows_the_time_of_day():
    widths = band_half_widths(TWO_DAYS * np.where(np.arange(48) % 24 < 12, 1, 4), per_day=24)
    assert widths[18] > 2 * widths[6] and widths[18] > 2 * widths[30]


def test_untested_leads_keep_widening():
    widths = band_half_widths(np.where(np.arange(48) < 12, TWO_DAYS, np.nan))
    assert widths[47] == pytest.approx(2 * widths[11])


def test_few_origins_give_a_wider_band_than_their_plain_quantile():
    assert band_half_widths(TWO_DAYS[:5]).mean() > 1.1 * np.quantile(np.abs(TWO_DAYS[:5]), 0.8)
