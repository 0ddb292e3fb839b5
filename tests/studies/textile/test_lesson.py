"""Lesson 03 itself, run on a user's files."""

import numpy as np
import pandas as pd
import pytest
from support.lessons import changed_forecasts, run_lesson, save

from carga.data import samples
from carga.evaluation import change_future
from carga.runs.execute import NotebookFailed
from carga.studies.textile._audit import interval_bounds, published_networks, strict_networks
from carga.studies.textile._experiment import Window

QUICK = {"n_seeds": 1, "side_experiments": False}
FILES = {
    "data_path": samples.consumption()["industrial"]["2012":"2019"],
    "indicators_path": samples.indicators().iloc[:, :24]["2012":],
    "temperature_path": samples.temperatures(),
}


def run(folder, change=lambda data: data):
    paths = {name: save(change(data), folder / f"{name}.csv") for name, data in FILES.items()}
    return run_lesson("03", folder, **paths, **QUICK)


def test_the_lesson_equals_the_audit_and_leaks_only_as_published(tmp_path_factory):
    # One test, since parallel workers would each run the lesson again for a module's fixture.
    plain = run(tmp_path_factory.mktemp("plain"))
    assert_each_forecast_has_its_true_origin_and_the_last_two_years(plain)
    assert_the_audits_main_interpretations_equal_the_lesson(plain)
    assert_only_the_published_protocol_sees_the_future(plain, tmp_path_factory.mktemp("changed"))


def assert_only_the_published_protocol_sees_the_future(plain, tmp_path):
    # The earliest origin: had a choice looked one month past it, its forecasts would change.
    origin = plain["origin"].min()
    after = run(tmp_path, lambda data: change_future(data, pd.Timestamp(origin)))
    for value in ("forecast", "lower", "upper"):
        pair = [rows.assign(forecast=rows[value].fillna(0)) for rows in (plain, after)]
        assert changed_forecasts(*pair, "strict", origin) == []
    leaking = ["mlp", "rbf, hindsight, narrow", "rbf, hindsight, wide"]
    assert changed_forecasts(plain, after, "as_published", origin) == leaking


def assert_each_forecast_has_its_true_origin_and_the_last_two_years(plain):
    origin, time = (pd.to_datetime(plain[name]).dt for name in ("origin", "time"))
    assert (12 * (time.year - origin.year) + time.month - origin.month == plain["horizon"]).all()
    assert set(time.year) == {2018, 2019} and plain["forecast"].notna().all()


def assert_the_audits_main_interpretations_equal_the_lesson(plain):
    window = Window(*FILES.values(), 2018, 24)
    published, strict = published_networks(window, range(1)), strict_networks(window, range(1))

    def saved(model, protocol, column="forecast"):
        rows = plain[(plain["model"] == model) & (plain["protocol"] == protocol)]
        levels = rows.pivot(index="horizon", columns="time", values=column).to_numpy()
        return 100 * (levels / window.y.shift(12)[window.test].to_numpy() - 1)

    pairs = [
        (published.forecast()[:, 0], saved("mlp", "as_published")),
        (strict.forecast()[:, 0], saved("mlp", "strict")),
    ]
    for place, horizon in enumerate((1, 12)):
        centre = interval_bounds(published, horizon, "printed").mean(axis=0)
        pairs.append((centre, saved("rbf, hindsight, narrow", "as_published")[place]))
        lower, _ = interval_bounds(strict, horizon, "unseen")
        pairs.append((lower, saved("rbf, conformal, narrow", "strict", "lower")[place]))
    for audited, taught in pairs:
        np.testing.assert_allclose(audited, taught, atol=1e-3)


def test_a_short_series_stops_at_once(tmp_path):
    path = save(FILES["data_path"][:60], tmp_path / "short.csv")
    with pytest.raises(NotebookFailed, match=r"InputError.*too short.*84"):
        run_lesson("03", tmp_path, data_path=path)
