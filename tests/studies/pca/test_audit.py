import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from carga.data import samples
from carga.evaluation import backtest, change_future, mape
from carga.forecasters._pca_combination import PCACombination
from carga.studies.pca._audit import (
    claim_scores,
    projected,
    seeds_of,
    strict_forecasts,
    window_errors,
    windows,
)
from carga.studies.pca._data import PAPER_MONTHS, study_variables
from carga.studies.pca._experiment import PENALTIES, choose, ridge_forecast, without_target
from carga.studies.pca._plan import ONE_STATE, PLAN, YEARS

MONTHS = pd.date_range("2000-01", periods=60, freq="MS")


@pytest.fixture(scope="module")
def variables():
    return study_variables(samples.consumption()["industrial"], "", "")


@pytest.fixture(scope="module")
def errors(variables):
    return window_errors(variables[: PAPER_MONTHS[1]], widths=[1, 2])


def test_windows_start_with_the_papers_year_and_share_no_month_or_seed(variables):
    years = [table.index[-12:] for table in windows(variables)]
    assert len(years) == 15 and f"{years[0][-1]:%Y-%m}" == PAPER_MONTHS[1]
    assert years[0].append(years[1:]).is_unique
    seeds = [each for seed in (0, 1) for year in YEARS for each in seeds_of(year, seed)]
    assert len(set(seeds)) == len(seeds)


def test_every_planned_interpretation_is_scored_against_its_baseline(errors):
    scores = claim_scores(errors).set_index(["claim", "reading"])
    planned = {(c.name, name) for c in PLAN.claims for name in c.readings if name != ONE_STATE}
    assert sorted(scores.index) == sorted(planned)
    assert scores.loc[("beats_naive", "as published"), "reference"] == pytest.approx(1)
    main = errors[errors["reading"] == "as published"].set_index("model")
    assert list(scores.loc[("beats_correlation", "scored by U"), ["value", "reference"]]) == list(
        main.loc[["combination", "correlation"], "u"]
    )
    assert main.loc["best member", "mape"] <= main["mape"].filter(like="component").min()


def test_strict_forecasts_ignore_the_future_and_published_ones_do_not(variables, monkeypatch):
    made = []

    def watched(*arguments):
        made.append(strict_forecasts(*arguments))
        return made[-1]

    monkeypatch.setattr("carga.studies.pca._audit.strict_forecasts", watched)
    table = variables[: PAPER_MONTHS[1]]
    changed = change_future(table, table.index[-13])
    for name, lag in samples.publication_lags(table.columns[1:]).items():
        changed[name] = change_future(table[name], table.index[-13 - lag])
    changed.iloc[:, 0] = changed.iloc[:, 0].abs()
    same_target = changed.assign(industrial=table["industrial"])
    before, after, _ = (window_errors(t, widths=[1]) for t in (table, same_target, changed))
    for other in made[1:]:
        np.testing.assert_equal(other, made[0])
    main = (before["reading"] == "as published") & (before["model"] == "combination")
    assert before.loc[main, "mape"].item() != after.loc[main, "mape"].item()


def test_the_strict_interpretation_is_the_forecaster_in_a_backtest(variables, errors):
    y, X = variables.iloc[:, 0], variables.iloc[:, 1:]
    lags, scores = samples.publication_lags(X.columns), []
    for seed in seeds_of(2011):
        model = PCACombination([1, 2], publication_lags=lags, random_state=seed)
        rows = backtest(model, y, [pd.Timestamp("2010-09")], 12, X, memory=90)
        scores.append(mape(rows["actual"], rows["forecast"]))
    ours = errors.query("reading == 'strict' and model == 'combination'")["mape"].item()
    assert ours == pytest.approx(np.mean(scores))


def test_each_rule_selects_its_network():
    outputs = np.full((2, 8, 30), 1.5)  # by seed, shape and month; the truth is 1
    outputs[:, :, -12:] = [[[1.1], [1.4], [1.2], [1.9], [1.6], [1.3], [1.7], [1.7]]]
    outputs[1, 2, -12:], outputs[:, 3, :-12] = 1.05, 1.0
    rules = ("test", "validation", "best start", "steadiest")
    picked = [list(choose(outputs, np.ones(30), rule)[:, -1]) for rule in rules]
    assert picked == [[1.1, 1.05], [1.9, 1.9], [1.05, 1.05], [1.7, 1.7]]


def test_no_set_keeps_the_target_or_ends_empty():
    sets = without_target({"one": ["y", "a"], "two": ["y"]}, pd.DataFrame(columns=list("yab")))
    assert sets == {"one": ["a"], "two": ["a", "b"]}


def test_a_trend_with_a_season_is_projected_exactly():
    truth = pd.DataFrame({"a": np.arange(60.0) + MONTHS.month**2, "b": -np.arange(60.0)}, MONTHS)
    known = truth.iloc[:48].copy()
    known.iloc[-2:, 0] = 0
    np.testing.assert_allclose(projected(known, pd.Series({"a": 2})), truth)


@pytest.mark.parametrize(("refit", "rows"), [(False, 33), (True, 48)])
def test_the_ridge_is_scikit_learns(refit, rows):
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(60, 8)), MONTHS).assign(flat=0.1).to_numpy()
    y = 100 + X[:48, 0] + random.normal(size=48)

    def fitted(penalty, rows):
        return make_pipeline(StandardScaler(), Ridge(penalty)).fit(X[:rows], y[:rows])

    best = min(PENALTIES, key=lambda penalty: mape(y[33:], fitted(penalty, 33).predict(X[33:48])))
    ours = ridge_forecast(pd.DataFrame(X), pd.Series(y), refit)
    np.testing.assert_allclose(ours, fitted(best, rows).predict(X[48:]))
