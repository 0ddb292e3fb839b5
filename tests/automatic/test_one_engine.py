"""A model gets the same forecasts from a backtest, the pipeline and the showdown."""

import numpy as np
import pandas as pd
import pytest
from support.weather import load_and_weather

import carga
from carga import InputError
from carga._compat.course import attempt
from carga.automatic import Candidate, hold_contest, inspect_series
from carga.errors import CannotFit, DataWarning
from carga.evaluation import backtest, error_table, score
from carga.forecasters import Forecaster, GaussianProcess, SeasonalNaive

MONTHS = pd.date_range("2010-01", periods=72, freq="MS")
Y = pd.Series(100 + 10 * np.sin(np.arange(72.0)), MONTHS, name="load")


class Ramp(Forecaster):
    def __init__(self, slope=-30.0, needs=1):
        self.slope, self.needs = slope, needs

    def min_length(self, y):
        return self.needs

    def _fit(self, y, X):
        pass

    def _predict(self, index, X):
        return self.history_.iloc[-1] + self.slope * np.arange(1, len(index) + 1)


def test_all_three_make_and_score_the_same_forecasts():
    method = Candidate("ramp", Ramp())
    contest = hold_contest(inspect_series(Y), 6, [method], 6)
    origins = contest.past.index.unique("origin")
    rows = backtest(Ramp(), Y, origins, 6)
    shown = np.concatenate([attempt(method, Y[:origin], 6, None).forecast for origin in origins])
    assert (
        rows["forecast"].min() == 0 > backtest(Ramp(), Y, origins, 6, clip=False)["forecast"].min()
    )
    assert list(rows["forecast"]) == list(contest.past["ramp"]) == list(shown)
    measures = ["mad", "mape", "mase"]
    pd.testing.assert_frame_equal(
        error_table(contest.past, contest.actual, Y),
        score(rows["actual"], {"ramp": rows["forecast"]}, Y)[measures],
    )


@pytest.mark.parametrize("model", [Ramp(needs=99), Ramp(slope=1e3)])
def test_the_policy_says_what_follows_a_failure(model):
    origins = MONTHS[[40, 50]]
    skipped = backtest(model, Y, origins, 3, on_failure="skip")
    assert skipped["forecast"].isna().all() and skipped["failure"].all()
    with pytest.warns(DataWarning, match="every origin"):
        naive = backtest(model, Y, origins, 3, on_failure="naive")
    assert list(naive["forecast"]) == list(backtest(SeasonalNaive(), Y, origins, 3)["forecast"])


def test_by_default_a_failure_is_raised():
    with pytest.raises(CannotFit):
        backtest(Ramp(needs=99), Y, MONTHS[[40]], 3)
    with pytest.raises(InputError, match="Did you mean 'skip'"):
        backtest(Ramp(), Y, MONTHS[[40]], 3, on_failure="skipp")


def test_the_weather_round_gives_what_a_backtest_gives():
    y, weather = load_and_weather(400)
    comparison = carga.forecast(y[:-7], 7, weather, n_origins=6).comparison
    origins = comparison.past.index.unique("origin")
    for name, model, options in [
        ("seasonal naive (week)", SeasonalNaive(), {}),
        ("Gaussian process", GaussianProcess(), {"refit": False}),
        (
            "Gaussian process with weather",
            GaussianProcess(),
            {"X": weather.to_frame(), "ex_post": True, "refit": False},
        ),
    ]:
        rows = backtest(model, y[:-7], origins, 7, **options)
        np.testing.assert_allclose(rows["forecast"], comparison.past[name], rtol=1e-4)


def test_the_weather_round_keeps_its_origins_out_of_a_long_gap():
    y, weather = load_and_weather(900)
    y.iloc[620:800] = np.nan
    result = carga.forecast(y[:-7], 7, weather, n_origins=40)
    origins = result.comparison.past.index.unique("origin")
    assert result.weather.decisive and len(origins) > 30 and y[origins].notna().all()
