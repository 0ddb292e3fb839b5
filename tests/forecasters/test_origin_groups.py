"""Which origins share a fit, on generated histories."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.weather import load_and_weather

from carga.evaluation import Fold, RollingOrigins, backtest, change_future
from carga.forecasters import GaussianProcess
from carga.forecasters._gaussian_process.origin_groups import group_origins

LOAD = pd.Series(100 + 5 * np.sin(np.arange(400)), pd.date_range("2020-01-01", periods=400))


def pasts_of(factors):
    """Return an origin a day, each of which rescales the first 100 days by its own factor."""
    pasts = []
    for place, factor in enumerate(factors):
        y = LOAD.iloc[: 300 + place].copy()
        y.iloc[:100] *= factor
        pasts.append(Fold(y))
    return pasts


def places(pasts):
    return [group.places for group in group_origins(pasts)]


def test_small_revisions_of_a_level_share_a_fit_but_the_real_forecast_keeps_its_own():
    assert places(pasts_of([1.5, 1.51, 1.49, 1.6, 1.61, 1.605])) == [[0, 1, 2], [3, 4], [5]]


def test_origins_go_back_to_their_group_when_a_finding_is_withdrawn():
    assert places(pasts_of([1, 1, 1.12, 1.11, 1, 1])) == [[0, 1, 4, 5], [2, 3]]


def test_a_value_that_is_later_discarded_starts_a_new_group():
    pasts = pasts_of([1, 1, 1])
    y = pasts[1].history
    pasts[1] = Fold(y, pd.Series(y.index != y.index[50], y.index))
    assert places(pasts) == [[0, 2], [1]]
    assert [group.tuned_at for group in group_origins(pasts)] == [0, 1]


def test_a_rescaled_history_keeps_the_settings_of_an_earlier_origin():
    assert [group.tuned_at for group in group_origins(pasts_of([1, 1.5, 2]))] == [0, 0, 0]


@given(st.lists(st.floats(0.95, 1.05), min_size=2, max_size=12))
def test_no_origin_learns_from_a_later_revision(factors):
    pasts = pasts_of(factors)
    groups = group_origins(pasts)
    assert sorted(place for group in groups for place in group.places) == list(range(len(pasts)))
    real = max(groups, key=lambda group: group.places[-1])
    np.testing.assert_array_equal(real.values, pasts[-1].history)
    for group in groups:
        first = pasts[group.places[0]].history
        np.testing.assert_array_equal(group.values[: len(first)], first)
        for place in group.places:
            own = pasts[place].history
            np.testing.assert_allclose(group.values[: len(own)], own, rtol=0.025)


def test_an_origin_learns_from_its_own_history_and_not_from_a_later_revision():
    early, late = GaussianProcess().forecast_origins([Fold(LOAD[:180]), Fold(2 * LOAD)], 7)
    assert early.values.max() < 140 < 180 < late.values.min()


def test_origins_out_of_order_or_at_other_hours_share_no_fit():
    hourly = LOAD.set_axis(pd.date_range("2020", periods=400, freq="h"))
    assert places([Fold(LOAD[:310]), Fold(LOAD[:300])]) == [[0], [1]]
    assert places([Fold(hourly[:count]) for count in (340, 341, 364)]) == [[0, 2], [1]]


@pytest.mark.parametrize("ex_post", [False, True])
def test_a_shared_fit_is_near_a_fit_at_each_origin_and_sees_no_later_load(ex_post):
    y, weather = load_and_weather(300)
    origins, options = (
        RollingOrigins(3).origins(y, 5),
        {"X": weather.to_frame(), "ex_post": ex_post},
    )

    def forecasts(load, refit):
        return backtest(GaussianProcess(), load, origins, 5, refit=refit, **options)["forecast"]

    shared = forecasts(y, False)
    np.testing.assert_allclose(shared, forecasts(y, True), rtol=0.01 if ex_post else 0.05)
    changed = forecasts(change_future(y, origins[1]), False)
    np.testing.assert_allclose(changed[:10], shared[:10], rtol=1e-5)
