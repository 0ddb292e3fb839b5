"""The peaks study's forecasters."""

import numpy as np
import pandas as pd
import pytest
from sklearn.svm import SVR

from carga import InputError
from carga.data import samples
from carga.errors import CannotFit, DataWarning
from carga.evaluation import find_leaks, mad
from carga.features._days import daily_peaks
from carga.features._transforms import split_bands
from carga.forecasters._recursive import (
    ElmanForecaster,
    PeakSVR,
    SubBandElman,
    SubBandSVR,
    paper_lags,
    raise_cost,
    weekday_code,
)


@pytest.fixture(scope="module")
def peaks():
    return daily_peaks(samples.victoria()["demand"]["2013-03":"2013-10"])


def daily_wave(step):
    stamps = pd.date_range("2014-02-20", "2014-04-20", freq=step, tz="Australia/Melbourne")
    days = (stamps - stamps[0]) / pd.Timedelta(days=1)
    return pd.Series(np.sin(2 * np.pi * days.to_numpy()), index=stamps)


def test_the_weekday_code_is_the_papers_table_2():
    week = pd.date_range("2006-01-01", periods=7)  # From a Sunday.
    codes = ["".join(f"{bit:.0f}" for bit in row) for row in weekday_code(week.day_of_week)]
    assert codes == ["000000", "100000", "010000", "001000", "000100", "000010", "000001"]


@pytest.mark.parametrize(
    ("error", "chosen"),
    [
        (lambda cost: 1 + abs(np.log2(cost / 4)), 4),
        (lambda cost: 1, 0.125),
        (lambda cost: 1 / cost, 128),
    ],
)
def test_the_cost_rises_until_the_error_stops_falling(error, chosen):
    assert raise_cost(error) == chosen


def test_a_gain_under_one_percent_does_not_count():
    assert raise_cost({0.125: 100, 0.25: 90, 0.5: 89.5, 1: 10}.get) == 0.25


def test_the_svr_equals_a_plain_loop_over_scikit_learn(peaks):
    low, span = peaks.min(), np.ptp(peaks)
    path = list(2 * (peaks - low) / span - 1)
    days = pd.date_range(peaks.index[0], periods=len(peaks) + 10)

    def row(t):
        return [*path[t - 7 : t], *(days[t].day_of_week == day for day in range(6))]

    svr = SVR(C=2, epsilon=0.05, gamma=1 / 13).fit([row(t) for t in range(7, len(path))], path[7:])
    for _ in range(10):
        path.append(svr.predict([row(len(path))])[0])
    expected = low + span * (np.array(path[-10:]) + 1) / 2
    np.testing.assert_allclose(PeakSVR(7, C=2).fit(peaks).predict(10), expected, rtol=1e-3)


def test_the_hidden_size_is_the_best_on_the_weeks_held_back(peaks):
    y = peaks.iloc[:112].copy()  # 105 rows, of which three weeks are held back.
    y.iloc[:2] = y.min(), y.max()  # The shorter history then has the same scale.
    errors = {}
    for size in (10, 25, 50):
        model = ElmanForecaster(7, size).fit(y.iloc[:-21])
        weeks = pd.concat(model.forecast_after(y.iloc[:-back], 7) for back in (21, 14, 7))
        errors[size] = mad(y.iloc[-21:], weeks)
    assert ElmanForecaster(7).fit(y).setting_ == min(errors, key=errors.get)


@pytest.mark.parametrize(("step", "count"), [("15min", 26), ("30min", 14), ("h", 7), ("D", 28)])
def test_the_papers_lags_at_each_step(step, count):
    assert len(paper_lags(daily_wave(step))) == count


@pytest.mark.parametrize("step", ["h", "30min", "15min"])
def test_the_network_continues_a_wave_through_zero_and_a_clock_change(step):
    y = daily_wave(step)
    history, actual = y[:"2014-04-04"], y["2014-04-05":"2014-04-08"]
    assert mad(actual, ElmanForecaster(hidden_size=10).fit(history).predict(len(actual))) < 0.05


@pytest.mark.parametrize("model", [PeakSVR(), ElmanForecaster(), SubBandSVR()], ids=repr)
def test_any_horizon_starts_the_same(model, peaks):
    long = model.fit(peaks).predict(400)
    pd.testing.assert_series_equal(model.forecast_after(peaks, 7), long.iloc[:7])


@pytest.mark.parametrize("model", [PeakSVR(), ElmanForecaster(hidden_size=10)], ids=repr)
def test_a_flat_series_stays_flat(model, peaks):
    np.testing.assert_allclose(model.fit(0 * peaks).predict(7), 0, atol=0.01)


def test_sub_bands_are_the_sum_of_their_parts(peaks):
    parts = [PeakSVR().fit(band).predict(7) for _, band in split_bands(peaks, 28).items()]
    np.testing.assert_array_equal(SubBandSVR(period=28).fit(peaks).predict(7), sum(parts))


@pytest.mark.parametrize("model", [SubBandSVR(causal=True), SubBandElman(hidden_size=10)], ids=repr)
def test_only_filtering_before_the_split_leaks(model, peaks):
    def strict(y, origin):
        return model.fit(y[:origin]).predict(7)

    def filter_first(y, origin):
        bands = split_bands(y)[:origin]
        return sum(PeakSVR(C=1).fit(bands[name]).predict(7) for name in bands)

    origins = peaks.index[[-30]]
    assert not find_leaks(strict, peaks, origins)["leaks"].any()
    assert find_leaks(filter_first, peaks, origins)["leaks"].all()


def test_a_forecast_that_diverges_is_reported(peaks):
    model = ElmanForecaster(1, 10).fit(peaks)
    model.model_.weights_[-1] += 20  # The output's bias.
    with pytest.raises(CannotFit, match="diverged at step 1"):
        model.predict(7)
    with pytest.warns(DataWarning, match="2013-10-31.* diverged at step 1"):
        assert model.forecast_after(peaks, 7).min() > peaks.max()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (PeakSVR(lags=0), "lags"),
        (PeakSVR(lags="7D"), "lags"),
        (PeakSVR(C=0), "cost C"),
        (PeakSVR(train_days=90), "train_days"),
        (ElmanForecaster(hidden_size=2.5), "hidden_size"),
        (SubBandSVR(period=1 / 14), "cut-off"),
    ],
)
def test_refuses_bad_settings_by_name(model, cause, peaks):
    with pytest.raises(InputError, match=cause):
        model.fit(peaks)


def test_newer_data_must_suit_the_model(peaks):
    model = PeakSVR(7, C=1).fit(peaks)
    for bad in (peaks.iloc[:6], peaks.shift(1), daily_wave("h")):
        with pytest.raises(InputError, match="at least 7 values, with no gap"):
            model.forecast_after(bad, 7)
