"""Whole models against R's forecast package on eight real series, and DC against the paper.

Where R's optimiser stops early, forecasts cannot agree. There the fit must be at least as good as
R's by R's own criterion, and the forecast must stay within a gap that the docs explain.
Holt-Winters is compared without shrinkage, which R lacks. BATS and TBATS also have narrower bounds
than R's, so their AIC may be a little higher: what they must match is R's accuracy.
"""

from pathlib import Path

import numpy as np
import pytest
import yaml
from support.r_reference import HORIZON, cases, fitted, frozen, models

from carga import read_table
from carga.data import published
from carga.errors import CannotFit
from carga.evaluation import mad, mape, mase, rmse, theil_u
from carga.forecasters.classical import TSLM, AutoARIMA, STLForecaster

#: The largest mean gap from R's forecast, in % of the series' mean.
GAPS = {
    "AES": 0.001,
    "AED": 0.3,
    "AET": 0.5,
    "AET_MULTIPLICATIVE": 1,
    "ETS": 0.4,
    "DC": 0.002,
    "SARIMA": 0.002,
    "SARIMA_FOURIER": 0.002,
    "SARIMA_FOURIER_2": 0.002,
    "BATS": 1.5,
    "TBATS": 0.8,
    "SNAIVE": 1e-8,
    "TSLMS": 1e-8,
    "TSLMT": 1e-8,
    "TSLMTS": 1e-8,
}
#: The same, where the two fits land on different estimates or forms.
PARTINGS = {
    "AED": {"commercial_60": 18, "residential_180": 1.1},
    "AET": {"paper_24": 1.2, "paper_36": 1.6, "paper_48": 2.2, "peaks_365": 5},
    "AET_MULTIPLICATIVE": {"paper_36": 4, "peaks_365": 3},
    "ETS": {"residential_180": 1.9, "peaks_365": 3},
    "DC": {"residential_180": 0.06, "peaks_365": 3},
    "SARIMA": {"industrial_96": 1, "peaks_365": 0.05},
    "SARIMA_FOURIER": {"industrial_96": 0.7, "peaks_365": 1},
    "SARIMA_FOURIER_2": {"industrial_96": 0.4, "peaks_365": 5},
    "BATS": {"paper_24": 4.5, "paper_48": 2.3},
    "TBATS": {"paper_36": 7, "paper_60": 10, "residential_180": 1.5, "peaks_365": 4.5},
}
#: R's mean MASE over the states in 2021, after 36 and 60 months, from `benchmarks.against_r`.
R_ON_STATES = {
    "AET": (1.291, 1.243),
    "AET_MULTIPLICATIVE": (1.104, 1.235),
    "ETS": (1.368, 1.124),
    "BATS": (1.188, 1.084),
    "TBATS": (1.178, 1.056),
}


@pytest.mark.parametrize(("series", "name"), frozen())
def test_agrees_with_r_or_fits_better(series, name):
    history, r = cases()[series][0], frozen()[series, name]
    if "error" in r:
        with pytest.raises(CannotFit, match="at least 25"):
            fitted(series, name)
        return
    if name.startswith("AET"):
        model = models()[name].set_params(shrinkage=0).fit(history)
    else:
        model = fitted(series, name)
    gap = 100 * mad(r["forecast"], model.predict(HORIZON)) / history.mean()
    assert gap < PARTINGS.get(name, {}).get(series, GAPS[name])

    if name == "AET_MULTIPLICATIVE":
        # R fits this by least squares as we do, but reports the AICc of relative errors.
        n, k = len(history), model.fit_.form.n_parameters(7 if series == "peaks_365" else 12)
        assert model.aicc_ < n * np.log(n * r["mse"][0]) + 2 * k * n / (n - k - 1) + 0.01
    elif "BATS" in name:
        assert model.aic_ < r["criterion"][0] + 4
    elif "criterion" in r:
        # R searches this series exactly, and we by conditional least squares.
        slack = 2.5 if series == "industrial_96" and name.startswith("SARIMA") else 0.01
        assert model.aicc_ < r["criterion"][0] + slack


@pytest.mark.slow
@pytest.mark.realdata
def test_over_the_states_no_model_is_over_2_percent_worse_than_r(real_data):
    plan = Path(__file__).parents[2] / "plans" / "combiner_by_state.yaml"
    workbook = real_data / "epe" / "consumo_mensal_por_classe_2022-10-21.xls"
    table = read_table(workbook, yaml.safe_load(plan.read_text("utf-8"))["grid"]["series"])
    for name, means in R_ON_STATES.items():
        for first, r_mean in zip(("2018", "2016"), means, strict=True):
            model, past, actual = models()[name], table[first:"2020"], table["2021":"2021"]
            ours = [mase(actual[s], model.fit(past[s]).predict(12), past[s]) for s in table]
            assert np.mean(ours) < 1.02 * r_mean, (name, first)


@pytest.mark.parametrize("series", cases())
def test_arima_chooses_rs_orders_and_reaches_its_aicc(series):
    r, model = frozen()[series, "SARIMA"], fitted(series, "SARIMA")
    if series == "industrial_96":
        model = AutoARIMA(exact_search=True).fit(cases()[series][0])
    assert model.form_ == r["form"].replace("non-zero ", "")
    assert model.aicc_ == pytest.approx(r["criterion"][0], abs=0.01)


def test_dc_gives_its_row_of_table_4():
    history, actual = cases()["paper_60"]
    forecast = fitted("paper_60", "DC").predict(12)
    ours = [measure(actual, forecast) for measure in (rmse, mad, mape)]
    ours.append(theil_u(actual, forecast, history.iloc[-1]))
    assert ours == pytest.approx([6.026, 5.147, 3.150, 0.7984], abs=0.002)


@pytest.mark.parametrize("several_starts", [True, False])
def test_table_3_comes_out_only_with_several_starts(several_starts):
    y = published.residential_per_consumer()
    models = [TSLM(), TSLM(trend=False), STLForecaster(several_starts)]
    errors = np.abs([model.fit(y[:"2019"]).predict(12) - y["2020"] for model in models])
    assert models[2].alpha_ == pytest.approx(0.0001 if several_starts else 0.079, rel=0.01)
    exchanged = (1 - 2 * errors / errors.sum(axis=0))[::-1]
    mix = (exchanged * [model.fit(y[:"2020"]).predict(12) for model in models]).sum(axis=0)
    printed = [180.551, 176.124, 171.003, 171.635, 166.061, 161.447]
    printed += [156.788, 157.068, 163.033, 167.591, 170.160, 170.573]
    assert (np.abs(mix - printed).max() < 0.002) == several_starts
