import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from support.lessons import changed_forecasts, run_lesson, save

from carga.data import published
from carga.evaluation import change_future
from carga.forecasters._combiner import (
    Combiner,
    best_first,
    error_weights,
    minimum_variance_weights,
)
from carga.studies.combiner._experiment import MODELS, Setting, Window

# Table 1 alone: the shortest series that the lesson takes.
TABLE_1 = published.residential_per_consumer()["2018":]
ORIGIN = pd.Timestamp("2020-12")


@given(st.lists(st.floats(-100, 100), min_size=3, max_size=3))
def test_weights_add_up_to_one_and_favour_the_smallest_error(errors):
    weights = error_weights(pd.DataFrame([errors])).iloc[0]
    assert weights.sum() == pytest.approx(1)
    assert weights[np.argmin(np.abs(errors))] == weights.max()


def test_rounding_noise_does_not_break_a_tie():
    mads = pd.Series({"first": 0.1 + 0.2, "second": 0.3, "failed": np.nan, "best": 0.2})
    assert best_first(mads) == ["best", "first", "second"]


def test_minimum_variance_weights_agree_with_a_numerical_search():
    errors = pd.DataFrame(np.random.default_rng(0).normal(1, [1, 2, 3], size=(12, 3)))
    found = minimize(lambda w: ((errors @ [*w, 1 - w.sum()]) ** 2).mean(), [0.3, 0.3]).x
    assert list(minimum_variance_weights(errors)) == pytest.approx([*found, 1 - found.sum()], 1e-3)


def test_twin_models_share_their_minimum_variance_weight():
    errors = pd.DataFrame({"a": [1.0, -1, 1, -1], "twin": [1.0, -1, 1, -1], "b": [1.0, 1, -1, -1]})
    assert list(minimum_variance_weights(errors)) == pytest.approx([0.25, 0.25, 0.5])


@pytest.mark.slow
def test_only_the_papers_data_reproduce_and_only_as_published_leaks(tmp_path):
    def run(name, y):
        path = save(y, tmp_path / f"{name}.csv")
        forecasts = run_lesson("07", tmp_path / name, data_path=path, side_experiments=False)
        return forecasts, pd.read_csv(tmp_path / name / "claims.csv", index_col="claim")["verdict"]

    before, verdicts = run("table_1", TABLE_1 + 0.0004)  # Unrounded, as in EPE's workbook.
    after, other_verdicts = run("changed", change_future(TABLE_1, ORIGIN))
    assert set(verdicts.filter(like="table2")) == {"reproduced"}
    assert set(verdicts.filter(regex="table[34]")) == {"context"}
    assert not {"reproduced", "differs"} & set(other_verdicts)

    assert changed_forecasts(before, after, "strict", ORIGIN) == []
    assert changed_forecasts(before, after, "as_published", ORIGIN) == ["combined_3y"]

    def mix(forecasts, protocol):
        return forecasts.query(f"protocol == '{protocol}' and model == 'combined_3y'")["forecast"]

    expected = Combiner(models=MODELS).fit(TABLE_1[:ORIGIN]).predict(12)
    np.testing.assert_allclose(mix(before, "strict"), expected, rtol=1e-6)
    # The audit's main interpretations are the lesson's protocols, on both series.
    for forecasts, y in [(before, TABLE_1), (after, change_future(TABLE_1, ORIGIN))]:
        window = Window(y, 2021)
        for protocol, setting in [("as_published", Setting()), ("strict", Setting("validation"))]:
            np.testing.assert_allclose(mix(forecasts, protocol), window.run(setting).mix, rtol=1e-6)
