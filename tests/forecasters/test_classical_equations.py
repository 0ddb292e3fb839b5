"""The equations under the classical models, against other implementations and closed forms."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.innovations.api import arma_innovations
from statsmodels.tsa.statespace.sarimax import SARIMAX
from support.r_reference import HORIZON, cases, frozen

from carga.forecasters.classical import _arima, _bats, _ets
from carga.forecasters.classical._arima import ArmaRegression, Orders, roots_beyond
from carga.forecasters.classical._base import aicc
from carga.forecasters.classical._bats import Fitted, Structure, seed_regression
from carga.forecasters.classical._ets import Form, Smoothed

SMOOTHING = np.array([0.4, 0.1, 0.2, 0.9])


def values(series):
    return cases()[series][0].to_numpy(copy=True)


@pytest.mark.parametrize("series", cases())
@pytest.mark.parametrize("name", ["ETS", "AET"])
def test_ets_with_rs_estimates_gives_rs_forecast_and_aicc(series, name):
    y, r = values(series), frozen()[series, name]
    form = Form(*r["form"][4:-1].split(",")) if name == "ETS" else Form("A", "A", "A")
    smoothing = np.where(np.isnan(r["smoothing"]), [0, 0, 0, 1], r["smoothing"])
    trend, season = np.split(r["seed"], [1 if form.trend == "N" else 2])
    seed = np.r_[np.r_[trend, 0][:2], season[::-1] if len(season) else 0]
    value, _ = _ets.deviance(y, smoothing, seed, form.season == "M", form.error == "M")
    assert aicc(value, form.n_parameters(len(season)), len(y)) == pytest.approx(r["criterion"][0])
    forecast = Smoothed(form, smoothing, seed, 0).forecast(y, HORIZON)
    # R agrees on the likelihood of ETS(M,Ad,M), but its forecast is up to 0.02% higher.
    np.testing.assert_allclose(forecast, r["forecast"], rtol=3e-4 if form.trend == "Ad" else 1e-8)


@pytest.mark.parametrize("error", ["add", "mul"])
def test_ets_likelihood_equals_statsmodels(error):
    y, season = values("paper_36"), np.arange(12.0) - 5
    start = {"initial_level": 160, "initial_trend": 0.3, "initial_seasonal": season}
    model = ETSModel(y, error, "add", True, "add", 12, "known", **start)
    theirs = model.smooth(SMOOTHING)
    seed = np.r_[160, 0.3, season]
    value, _ = _ets.deviance(y, SMOOTHING, seed, False, error == "mul")
    assert value + 36 * (np.log(2 * np.pi / 36) + 1) == pytest.approx(-2 * theirs.llf)
    ours = Smoothed(Form("A", "Ad", "A"), SMOOTHING, seed, 0).forecast(y, 15)
    np.testing.assert_allclose(ours, theirs.forecast(15))


@pytest.mark.parametrize("product", [False, True])
@pytest.mark.parametrize("relative", [False, True])
def test_ets_gradient_equals_finite_differences(product, relative):
    y = values("paper_36")[:31] / 160

    def deviance(point):
        return _ets.deviance(y, point[:4], point[4:], product, relative)

    point = np.r_[SMOOTHING, 1, 0.01, product + np.linspace(-0.05, 0.05, 12)]
    expected = approx_fprime(point, lambda point: deviance(point)[0])
    np.testing.assert_allclose(deviance(point)[1], expected, rtol=1e-4, atol=1e-3)


def test_arma_regression_reaches_the_optimum_of_the_kalman_likelihood():
    y, X = values("paper_60"), np.arange(60.0)[:, None]
    ours = ArmaRegression(y, X, Orders(1, 1, 1, 0, True), 12)
    ours.fit(exact=True, tolerance=1e-14)
    model = SARIMAX(y, X, order=(1, 0, 1), seasonal_order=(1, 0, 0, 12))
    model = model.clone(y, np.c_[X, np.ones(60)])
    theirs = model.fit([0, 160, 0.5, 0, 0.5, 10], disp=False, maxiter=500, cov_type="none")
    assert ours.aicc == pytest.approx(theirs.aicc, abs=0.01)
    future = np.arange(60.0, 72)[:, None]
    expected = theirs.forecast(12, exog=np.c_[future, np.ones(12)])
    np.testing.assert_allclose(ours.forecast(future), expected, atol=0.05)


@given(
    st.lists(st.integers(-45, 45), min_size=7, max_size=7),
    st.tuples(*[st.integers(0, 2)] * 3, st.integers(0, 1)),
)
def test_arma_innovations_equal_statsmodels(hundredths, orders):
    coefficients = np.array(hundredths[: sum(orders)]) / 100
    ar, ma = _arima.arma_polynomials(coefficients, *orders[:3], 7)
    data = np.random.default_rng(0).normal(size=(30, 2))
    errors, variances, _ = _arima.innovations(data, ar, ma)
    their_errors, their_variances = arma_innovations(data, -ar[1:], ma[1:])
    np.testing.assert_allclose(errors, their_errors, atol=1e-9)
    np.testing.assert_allclose(variances, their_variances)


@pytest.mark.parametrize("orders", [(0, 0, 0, 0), (2, 0, 0, 0), (0, 2, 0, 1), (1, 1, 1, 1)])
def test_arma_likelihood_and_forecast_equal_statsmodels(orders):
    y, X, future = values("paper_60"), np.arange(60.0)[:, None], np.arange(60.0, 90)[:, None]
    ours = ArmaRegression(y, X, Orders(*orders, True), 12)
    c = ours.coefficients = np.array([0.5, -0.3, 0.6, 0.2])[: sum(orders)]
    p, q, P, Q = orders
    model = SARIMAX(y, np.c_[X, np.ones(60)], (p, 0, q), (P, 0, Q, 12), concentrate_scale=True)
    white = arma_innovations(
        ours.data, -ours.polynomials(c)[0][1:], ours.polynomials(c)[1][1:], normalize=True
    )[0]
    theirs = model.filter(np.r_[np.linalg.lstsq(white[:, 1:], white[:, 0])[0], c], cov_type="none")
    value = _arima.log_variance(c, ours.data, p, q, P, 12, True)
    assert 60 * (value + np.log(2 * np.pi) + 1) == pytest.approx(-2 * theirs.llf)
    expected = theirs.forecast(30, exog=np.c_[future, np.ones(30)])
    np.testing.assert_allclose(ours.forecast(future), expected)


def oracle(file, series, name):
    """Rebuild a fit of R's, or of the tbats package's, in our layout."""
    r, none = frozen(file)[series, name], np.empty(0)
    gamma, ar, ma = (r.get(key, none) for key in ("gamma", "ar", "ma"))
    harmonics, trend = int(r.get("harmonics", [0])[0]), "beta" in r
    period = (7 if series == "peaks_365" else 12) if len(gamma) else 1
    damped = r.get("phi", [1])[0] < 1
    structure = Structure(period, harmonics, "power" in r, trend, damped, len(ar), len(ma))
    heads = [r.get(key, [default])[0] for key, default in {"power": 1, "alpha": 0}.items()]
    heads += [r["beta"][0], r["phi"][0]] if trend else [0, 0]
    level, season = np.split(r["seed"][: len(r["seed"]) - len(ar) - len(ma)], [1 + trend])
    season = season.reshape(2, -1).T.ravel() if harmonics else season[::-1]
    seed = np.r_[np.r_[level, 0][:2], season if len(season) else 0]
    # With no transform we still subtract 1, as a power of 1 does.
    seed[0] -= not structure.box_cox
    parameters = np.r_[heads, np.r_[gamma, 0, 0][:2], ar, ma]
    return Fitted(structure, parameters, seed, r["criterion"][0]), r["forecast"]


ORACLES = [
    (file, *key)
    for file in ("r_forecast.csv", "tbats_package.csv")
    for key in frozen(file)
    if "BATS" in key[1]
]


@pytest.mark.parametrize(("file", "series", "name"), ORACLES)
def test_bats_with_an_oracles_estimates_gives_its_forecast_and_aic(file, series, name):
    y, (theirs, forecast) = values(series), oracle(file, series, name)
    np.testing.assert_allclose(theirs.forecast(y, HORIZON), forecast, rtol=1e-6)
    lags = _bats.lag_polynomials(theirs.parameters, theirs.structure.p)
    noise = _bats.lag_filter(theirs.run(y)[0], *lags)
    deviance = len(y) * np.log(noise @ noise) - 2 * (theirs.parameters[0] - 1) * np.log(y).sum()
    counted = (theirs.aic - deviance) / 2
    # Both count the damping of a trend even when it has come out as 1.
    extra = counted - theirs.structure.n_parameters()
    assert round(extra, 4) in ((0, 1) if theirs.parameters[3] == 1 else (0,))


@pytest.mark.parametrize(("name", "level_shift"), [("TBATS", 0), ("BATS", 11.889)])
def test_seed_equals_the_tbats_packages_but_for_its_bats_level(name, level_shift):
    y, (theirs, _) = values("paper_36"), oracle("tbats_package.csv", "paper_36", name)
    structure = theirs.structure._replace(damped=theirs.structure.trend)
    start, turns = structure.start(), structure.turns()
    ours = _bats.seed_state(y - 1, start, turns, seed_regression(36, structure, start))
    our_path, their_path = (
        _bats.simulate(np.zeros(12), seed.copy(), start, turns) for seed in (ours, theirs.seed)
    )
    np.testing.assert_allclose(their_path - our_path, level_shift, atol=0.05)


@given(st.integers(0, 5), st.lists(st.floats(-0.1, 0.3), min_size=4, max_size=4))
def test_stability_equals_the_eigenvalue_test(harmonics, gains):
    structure = Structure(12, harmonics, trend=True, damped=True)
    parameters = np.r_[1, gains[0] + 0.2, gains[1] / 3, 0.9, gains[2] / 5, gains[3] / 5]
    turns, cycle = structure.turns(), structure.cycle()
    discount = np.eye(len(cycle) + 1)
    for state in discount:
        _bats.disturbances(np.zeros(1), state, parameters, turns)
    largest = np.abs(np.linalg.eigvals(discount)).max()
    assert _bats.is_stable(parameters, turns, cycle) == (largest < 1.01)


@given(st.lists(st.integers(-120, 120), min_size=1, max_size=5), st.sampled_from([0.9, 1.01]))
def test_root_test_equals_finding_the_roots(hundredths, radius):
    polynomial = np.r_[1, np.array(hundredths) / 100]
    largest_inverse = np.abs(np.roots(polynomial)).max() * radius
    assume(abs(largest_inverse - 1) > 1e-6)
    assert roots_beyond(polynomial, radius) == (largest_inverse < 1)
