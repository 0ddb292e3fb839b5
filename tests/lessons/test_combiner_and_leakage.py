"""The answers that lessons 07 and 08 work out on paper agree with running the thing."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from carga.course import check
from carga.data.published import residential_per_consumer
from carga.evaluation import find_leaks
from carga.forecasters._baselines import SeasonalNaive
from carga.forecasters.classical import TSLM
from carga.lessons.leakage.plots import _mean_selected_score


def test_one_odd_year_moves_the_three_models_as_the_exercise_says():
    y = residential_per_consumer()["2018":"2020"]
    raised = y + 6 * (y.index.year == 2020)
    models = SeasonalNaive(), TSLM(trend=False), TSLM()
    rises = np.array([m.fit(raised).predict(12) - m.fit(y).predict(12) for m in models])
    for month in rises.T:
        assert check("07.surge", list(month)).status == "right"


def test_doubling_misses_the_leaks_that_the_exercise_says_and_find_leaks_none():
    y = pd.Series(np.arange(10.0, 30), pd.date_range("2020-01-01", periods=20))
    origin = y.index[14]
    lines = {
        "a": lambda y, origin: y[origin] / y.max(),
        "b": lambda y, origin: y[origin] - y.min(),
        "c": lambda y, origin: y[origin] * y.iloc[-1] / y.iloc[-2],
        "d": lambda y, origin: y[origin] + y.iloc[-1] - y.iloc[-2],
        "e": lambda y, origin: y.median(),
    }
    doubled = y.mask(y.index > origin, 2 * y)
    missed = {name for name, line in lines.items() if line(doubled, origin) == line(y, origin)}
    assert check("08.blind", missed).status == "right"
    assert all(find_leaks(line, y, [origin])["leaks"].all() for line in lines.values())


@pytest.mark.parametrize("tried", [1, 3, 6])
def test_the_mean_pick_agrees_with_listing_every_draw(tried):
    scores = pd.DataFrame(np.random.default_rng(0).random((6, 2)), columns=["test", "validation"])
    draws = (scores.loc[list(rows)] for rows in combinations(scores.index, tried))
    picks = [draw["test"][draw["validation"].idxmin()] for draw in draws]
    assert _mean_selected_score(scores, "validation", tried) == pytest.approx(np.mean(picks))
