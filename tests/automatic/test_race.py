import numpy as np
import pandas as pd

from carga.automatic import Candidate, Inspection, hold_contest, inspect_series
from carga.automatic.race import hopeless
from carga.automatic.replay import Replayed
from carga.forecasters import GaussianProcess, Naive, SeasonalNaive

DAYS = pd.date_range("2021", periods=200)
Y = pd.Series(100.0 + 30 * (DAYS.day_of_week < 5) + np.random.default_rng(0).normal(size=200), DAYS)


def test_a_hopeless_method_is_dropped_and_a_close_one_is_not():
    methods = [
        Candidate("last value", Naive()),
        Candidate("last week", SeasonalNaive()),
        Candidate("fortnight", SeasonalNaive(14)),
    ]
    contest = hold_contest(inspect_series(Y), 7, methods, 12, race=True)
    assert list(contest.past) == ["last week", "fortnight"]
    assert "dropped after 4 origins" in contest.left_out["last value"]


def test_only_windows_that_have_ended_are_judged():
    windows = dict.fromkeys(DAYS[10:20], np.zeros(7))
    forecasts = {"good": [np.zeros(7)] * 9, "bad": [np.ones(7)] * 9}
    assert not hopeless(forecasts, windows, DAYS, DAYS[19], ["bad"])
    assert list(
        hopeless(forecasts, dict.fromkeys(DAYS[10:21], np.zeros(7)), DAYS, DAYS[20], ["bad"])
    )


def test_an_origin_learns_from_its_own_inspection_and_not_from_a_later_revision():
    data, revised = inspect_series(Y), Inspection(2 * Y, 2 * Y, pd.DataFrame(), [])
    method = Replayed("process", GaussianProcess())
    early, late = method.replay([data.known_at(DAYS[180]), revised], 7).forecasts
    assert early.max() < 140 < 190 < late.min()
