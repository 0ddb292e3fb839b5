import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features._transforms import from_v12m, low_pass, split_bands, touches_zero, v12m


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


NOISE = pd.Series(np.random.default_rng(0).normal(size=300))


def test_the_weights_are_a_windowed_sinc():
    k = np.arange(-50, 51)
    weights = np.sinc(2 * k / 14) * (0.54 + 0.46 * np.cos(2 * np.pi * k / 100))
    np.testing.assert_allclose(low_pass(), weights / weights.sum(), atol=1e-14)


@pytest.mark.parametrize(("cycle", "gain"), [(100, 1), (14, 0.5), (7, 0)])
def test_slow_waves_pass_with_no_delay_and_the_week_does_not(cycle, gain):
    wave = pd.Series(np.sin(2 * np.pi * np.arange(400) / cycle))
    np.testing.assert_allclose(split_bands(wave)["low"][50:-50], gain * wave[50:-50], atol=0.005)


@given(st.lists(st.floats(-1e6, 1e6), min_size=50, max_size=90), st.floats(3, 60), st.booleans())
def test_the_bands_add_up(values, period, causal):
    bands = split_bands(pd.Series(values), period, causal=causal)
    np.testing.assert_allclose(bands.sum(axis="columns"), values, atol=1e-8)


@pytest.mark.parametrize(("causal", "first", "last"), [(False, 100, 200), (True, 150, 200)])
def test_how_far_one_value_reaches(causal, first, last):
    impulse = pd.Series(np.arange(300) == 150)
    reached = np.flatnonzero(split_bands(impulse, causal=causal)["low"])
    assert (reached[0], reached[-1]) == (first, last)


@given(st.integers(51, 300))
def test_the_causal_band_is_the_centred_one_as_known_on_the_day(known):
    on_the_day = split_bands(NOISE[:known])["low"].iloc[-1]
    assert split_bands(NOISE, causal=True)["low"].iloc[known - 1] == pytest.approx(on_the_day)


@pytest.mark.parametrize(
    ("y", "settings", "cause"),
    [
        (NOISE[:49], {}, "at least 50"),
        (NOISE.mask(NOISE.index == 7), {}, "gap at 7"),
        (NOISE, {"period": 1 / 14}, "cut-off"),
        (NOISE, {"order": 99}, "even"),
    ],
)
def test_refusals_name_their_cause(y, settings, cause):
    with pytest.raises(InputError, match=cause):
        split_bands(y, **settings)
