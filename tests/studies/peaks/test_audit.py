"""The audit's fast experiments against the lesson's forecasters, and against the future."""

import numpy as np
import pandas as pd
import pytest

from carga.evaluation import change_future, mape
from carga.features._time_steps import DAY
from carga.features._transforms import split_bands
from carga.forecasters._recursive import (
    HIDDEN_SIZES,
    ElmanForecaster,
    PeakSVR,
    SubBandSVR,
    raise_cost,
)
from carga.studies.peaks._audit import (
    COMPARISONS,
    Load,
    SVRMethod,
    Window,
    WindowForecasts,
    network_scores,
    svr_scores,
    windows_of,
)
from carga.studies.peaks._plan import CHANGES, PLAN


@pytest.fixture(scope="module")
def window(zone):
    (found,) = windows_of(Load.of(zone, "zone", "US"))
    return found


@pytest.fixture(scope="module")
def forecasts(window):
    return WindowForecasts(window)


@pytest.fixture(scope="module")
def scores(window):
    both = pd.concat([svr_scores([window]), network_scores([window], 0)])
    return both.set_index(["claim", "reading"])[["value", "reference"]]


def weekly(model, y, window, weeks=13, horizon=7):
    """Train once and forecast each week, as the lesson does."""
    origins = pd.date_range(window.start - DAY, periods=weeks * 7 // horizon, freq=horizon * DAY)
    model.fit(y[: origins[0]])
    return pd.concat([model.forecast_after(y[:origin], horizon) for origin in origins])


@pytest.mark.parametrize(
    ("method", "model"),
    [
        (SVRMethod(), SubBandSVR()),
        (SVRMethod(bands=False), PeakSVR()),
        (SVRMethod(filtering="causal", period=28), SubBandSVR(period=28, causal=True)),
        (SVRMethod(7, bands=False, costs=(1.0,), horizon=1), PeakSVR(7, C=1)),
    ],
)
def test_strict_methods_equal_the_forecasters(window, forecasts, method, model):
    expected = weekly(model, window.load.peaks, window, horizon=method.horizon)
    np.testing.assert_allclose(forecasts.forecast(method), expected, rtol=1e-3)


def test_the_published_scores_equal_the_lessons_method(window, scores):
    peaks, actual = window.load.peaks, window.load.measured_peaks[window.days]

    def published(lags, bands):
        def run(cost, weeks):
            return sum(weekly(PeakSVR(lags, cost), band, window, weeks) for band in bands)

        return mape(actual, run(raise_cost(lambda cost: mape(actual[:7], run(cost, 1))), 13))

    bands = [band for _, band in split_bands(peaks).items()]
    expected = [published(84, bands), published(84, [peaks]), published(7, [peaks])]
    ours, plain = scores.loc["bands_beat_plain", "as published"]
    short = scores.loc[("more_lags", "as published"), "reference"]
    assert [ours, plain, short] == pytest.approx(expected, rel=1e-3)
    naive = scores.loc[("beats_last_week", "strict"), "reference"]
    assert naive == pytest.approx(mape(actual, peaks.shift(7)[window.days]))


def test_the_smoothed_baseline_and_the_count_outside_the_tolerance(window, scores):
    peaks, actual = window.load.peaks, window.load.measured_peaks[window.days]
    smoothed = []
    for start in window.days[::7]:
        month = peaks[: start - DAY].iloc[-28:]
        shape = month.groupby(month.index.day_of_week, sort=False).mean() / month.mean()
        smoothed.extend(shape * month.iloc[-7:].mean())
    baseline = scores.loc["beats_last_week", "reference"]
    assert baseline["last week smoothed"] == pytest.approx(mape(actual, smoothed))
    outside = ((peaks.shift(7)[window.days] / actual - 1).abs() > 0.05).sum()
    assert baseline["days outside 5%"] == outside + 0.5


def test_the_lagged_network_is_the_size_that_wins_the_first_week(window, scores):
    curve = window.load.curve
    origins = pd.date_range(window.start - pd.Timedelta("1h"), periods=13, freq="7D")

    def error(net, origins):
        forecast = pd.concat([net.forecast_after(curve[:origin], 168) for origin in origins])
        return mape(curve[forecast.index], forecast)

    nets = [ElmanForecaster(None, size).fit(curve[: origins[0]]) for size in HIDDEN_SIZES]
    best = min(nets, key=lambda net: error(net, origins[:1]))
    assert scores.loc[("lagged_inputs", "as published"), "value"] == pytest.approx(
        error(best, origins)
    )


def test_every_interpretation_is_scored_and_none_repeats_the_main_one(scores):
    for claim in PLAN.claims:
        rows = scores.loc[claim.name]
        assert set(claim.readings) - set(rows.index) == {"regions only", "local loads only"}
        assert np.isfinite(rows).all(axis=None)
        # Two ways to choose can agree in one window.
        rest = rows[~rows.index.str.contains(r"\bC\b|hidden units")]
        assert not rest.duplicated().any(), claim.name


@pytest.mark.parametrize("days_known", [0, 14])
def test_only_the_whole_series_filter_reads_the_future(zone, window, forecasts, days_known):
    cut = window.start + days_known * DAY - pd.Timedelta("1h")
    changed = Window(Load.of(change_future(zone, cut), "zone", "US"), window.start)
    before, after = forecasts, WindowForecasts(changed)

    def moves(method):
        made = days_known + method.horizon
        return not np.array_equal(before.forecast(method)[:made], after.forecast(method)[:made])

    for reading in PLAN.claim("bands_real_time").readings:
        for method in COMPARISONS["bands_real_time"]:
            assert not moves(method._replace(**CHANGES.get(reading, {}))), reading
    assert moves(SVRMethod(filtering="whole"))
