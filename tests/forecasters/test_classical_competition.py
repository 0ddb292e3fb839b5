"""The competition, and the classical models on awkward series."""

import numpy as np
import pandas as pd
import pytest
from support.r_reference import HORIZON, cases, fitted

import carga
from carga import InputError
from carga.errors import CannotFit
from carga.forecasters.classical import (
    TBATS,
    TSLM,
    FourierARIMA,
    HoltWinters,
    classical_models,
    compete,
)

pytestmark = pytest.mark.filterwarnings("error")

NAMES = "AES AED AET ETS DC SARIMA SARIMA_FOURIER BATS TBATS SNAIVE TSLMS TSLMT TSLMTS"
PAPER = cases()["paper_36"][0]


def test_a_model_that_cannot_fit_is_named_and_the_others_go_on():
    history, actual = cases()["paper_24"]
    forecasts, failures = compete(history, 12)
    assert failures == {"DC": "STLForecaster needs at least 25 values, and was given 24."}
    assert list(classical_models()) == NAMES.split()
    assert list(forecasts) == [name for name in NAMES.split() if name != "DC"]
    assert forecasts.index.equals(actual.index)


def test_given_models_stay_unfitted_and_all_may_fail():
    models = {"line": TSLM(season=False), "months": TSLM()}
    assert list(compete(PAPER.iloc[:5], 2, models).forecasts) == ["line"]
    assert not hasattr(models["line"], "history_")
    assert compete(PAPER.iloc[:1], 2, models).forecasts.shape == (2, 0)


def test_a_fault_of_the_input_stops_the_competition():
    with pytest.raises(InputError, match="gaps"):
        compete(PAPER.mask(PAPER.index.month == 5), 12)
    with pytest.raises(InputError, match="horizon"):
        compete(PAPER, 0)


@pytest.mark.parametrize("unit", [1e-3, 1e300])
def test_units_do_not_matter(unit):
    forecasts, failures = compete(PAPER * unit, HORIZON)
    assert not failures
    for name, forecast in forecasts.items():
        expected = fitted("paper_36", name).predict(HORIZON)
        np.testing.assert_allclose(forecast / unit, expected, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("series", ["paper_24", "paper_48", "commercial_60"])
def test_the_last_bits_of_the_series_do_not_steer_the_searches(series):
    history = cases()[series][0]
    noise = 1e-15 * np.random.default_rng(0).normal(size=len(history))
    for name, forecast in compete(history * (1 + noise), HORIZON).forecasts.items():
        expected = fitted(series, name).predict(HORIZON)
        np.testing.assert_allclose(forecast, expected, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("constant", [0.0, 5.0])
def test_a_constant_is_continued(constant):
    forecasts, failures = compete(PAPER * 0 + constant, 14)
    assert not failures
    np.testing.assert_allclose(forecasts, constant, atol=1e-6)


def test_values_below_zero_rule_out_only_what_multiplies():
    models = classical_models() | {"product": HoltWinters("multiplicative")}
    forecasts, failures = compete(PAPER - 160, HORIZON, models)
    assert list(failures) == ["product"] and "above zero" in failures["product"]
    for name in ("AES", "AET", "SARIMA", "TSLMTS"):
        expected = fitted("paper_36", name).predict(HORIZON) - 160
        np.testing.assert_allclose(forecasts[name], expected, atol=0.001)


def test_the_season_keeps_its_place_after_a_part_of_a_week():
    days = pd.date_range("2021-03-10", periods=54, tz="Australia/Melbourne")
    week = np.array([110, 112, 113, 111, 108, 90, 80])[days.day_of_week]
    y = pd.Series(week + np.random.default_rng(0).normal(0, 0.3, 54), days)
    forecasts, failures = compete(y.iloc[:45], 9)
    assert not failures
    seasonal = forecasts.drop(columns=["AES", "AED", "TSLMT"])
    assert seasonal.sub(week[45:], axis=0).abs().max(axis=None) < 1.5


@pytest.mark.parametrize(
    ("model", "hint"),
    [
        (HoltWinters("addtive"), "Did you mean 'additive'"),
        *((FourierARIMA(k), "from 1 to 6") for k in (0, 7, 2.0, True)),
        *((TBATS(s), "0 or more") for s in (-1, np.nan, "20")),
        (HoltWinters(shrinkage=np.inf), "0 or more"),
    ],
)
def test_a_wrong_setting_is_not_blamed_on_the_series(model, hint):
    with pytest.raises(InputError, match=hint) as caught:
        model.fit(PAPER)
    assert not isinstance(caught.value, CannotFit)


@pytest.mark.realdata
@pytest.mark.parametrize("state", ["SC", "AP", "RR"])
def test_all_13_fit_a_state(state, real_data):
    workbook = real_data / "epe" / "consumo_mensal_por_classe_2022-10-21.xls"
    history = carga.read_series(workbook, f"kwh_per_consumer/{state}")["2018":"2020"]
    forecasts, failures = compete(history, 12)
    assert not failures
    assert forecasts.stack().between(history.min() / 2, history.max() * 2).all()
