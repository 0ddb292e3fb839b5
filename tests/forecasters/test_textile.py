import numpy as np
import pandas as pd
import pytest

from carga import InputError
from carga.data import samples
from carga.errors import CannotFit
from carga.evaluation import change_future, mape
from carga.features._textile import ITMI, OWN, textile_features
from carga.forecasters._textile_mlp import HORIZONS, TextileMLP

Y = samples.consumption()["industrial"]["2010":"2016"]
X = samples.indicators()[["pim_geral", "pim_metalurgia", "selic"]]
WEATHER = samples.temperatures()


def test_learns_from_an_indicator_that_leads_by_a_year():
    rng = np.random.default_rng(0)
    months = pd.date_range("2000-01", periods=132, freq="MS")
    table = pd.DataFrame(rng.uniform(90, 110, (132, 3)), months, ["a", "leader", "b"])
    y = (table["leader"].shift(12) * (20 + months.month) + rng.normal(0, 2, 132))[12:]
    model = TextileMLP().fit(y[:-12], table)
    assert all(design.columns[0] == "leader" for design in model.designs_.values())
    assert mape(y[-12:], model.predict(12)) < 0.1 * mape(y[-12:], y.shift(12)[-12:])


def test_values_not_yet_published_change_nothing():
    early = X[["pim_geral"]]
    changed = change_future(early, Y.index[-3])

    def ratio(lags):
        before, after = (TextileMLP(lags).fit(Y, table).predict(12) for table in (early, changed))
        return (after / before).to_numpy()

    assert (ratio({"pim_geral": 2}) == 1).all()
    assert (ratio({"pim_geral": 1}) != 1).any()


def test_columns_that_do_not_cover_the_history_are_ignored():
    partial = X.join(WEATHER[:"2015"]).assign(late=X["selic"]["2012":] ** 2)
    assert TextileMLP().fit(Y, partial).predict(12).equals(TextileMLP().fit(Y, X).predict(12))


def test_beyond_a_year_it_grows_at_the_mean_rate():
    forecast = TextileMLP().fit(Y, X).predict(40)
    np.testing.assert_allclose((forecast / forecast.shift(12))[12:], (Y / Y.shift(12)).mean())


@pytest.mark.parametrize("table", [X["2010":"2013"], WEATHER, X - X.loc["2011"].mean()])
def test_the_shortest_history_fits(table):
    y = Y[:48]
    forecast = TextileMLP({"pim_geral": 3}).fit(y, table).predict(12)
    assert forecast.between(y.min() / 2, y.max() * 2).all()


@pytest.mark.parametrize("horizon", HORIZONS)
def test_inputs_of_the_horizon_s_age_ignore_what_follows_the_origin(horizon):
    known, origin = pd.Timestamp("2014-01-01"), pd.Timestamp("2015-06-01")
    changed = [change_future(data, origin) for data in (Y, X, WEATHER)]
    before = textile_features(Y, X, WEATHER, horizon, known, horizon)
    after = textile_features(*changed, horizon, known, horizon)
    target = origin + pd.DateOffset(months=horizon)
    assert list(before)[-2:] == [ITMI, OWN] and before[:target].equals(after[:target])
    assert not before[target:].iloc[1].equals(after[target:].iloc[1])


def test_an_indicator_that_later_reaches_zero_keeps_its_last_change():
    table = X[["selic"]].copy()
    table.loc["2016-03-01"] = 0
    inputs = textile_features(Y, table, None, 12, pd.Timestamp("2014-12-01"), 12)
    assert inputs["selic"]["2017-03-01"] == inputs["selic"]["2017-02-01"]


@pytest.mark.parametrize(
    ("model", "y", "table", "error", "message"),
    [
        (TextileMLP(), Y - Y.mean(), X, CannotFit, "above zero"),
        (TextileMLP(), Y, X[:"2012"], CannotFit, "covers the history"),
        (TextileMLP(), Y, X["2020":], CannotFit, "covers the history"),
        (TextileMLP(), Y, X.resample("D").ffill(), InputError, "monthly regressors"),
        (TextileMLP({"selic": -1}), Y, X, InputError, "negative"),
    ],
)
def test_bad_input_is_named(model, y, table, error, message):
    with pytest.raises(error, match=message):
        model.fit(y, table)
