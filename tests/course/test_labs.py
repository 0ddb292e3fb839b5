"""A lab's check tells honest work from leaky, constant and unfinished work."""

import numpy as np
import pandas as pd
import pytest

from carga.course import _exercises, check
from carga.course._exercises import Exercise
from carga.course._labs import (
    Lab,
    Shortfall,
    actual_after,
    as_numbers,
    expect_forecast_from_past,
    expect_gain,
    expect_gain_over_seasonal_naive,
    leak_checked_forecasts,
)
from carga.forecasters import Naive

LOAD = pd.Series(
    100 + np.random.default_rng(0).normal(size=60).cumsum(), pd.date_range("2020", periods=60)
)


def judge(function):
    def run(load, origin):
        return as_numbers(function(load, origin), 3)

    expect_forecast_from_past(function, run, LOAD, LOAD.index[[30, 40]])
    return "It is honest."


def checked(monkeypatch, body, task=None, **notebook):
    monkeypatch.setattr(_exercises, "find_exercise", lambda _: task or Lab(judge))
    notebook["np"] = np
    exec(f"def answer(load, origin):\n    {body}", notebook)
    return check("00.lab", notebook["answer"]), notebook


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return load[:origin].iloc[-3:]", "Correct. It is honest."),
        ("return load[:origin].iloc[-3:] + (origin - y.index[0]).days", "Correct."),
        ("return load[:origin].iloc[-3:] + table['weekday'][origin:].iloc[1]", "Correct."),
        ("return [load.mean()] * 3", "leaks"),
        ("return load[:origin].iloc[-3:] * y.mean() / y.iloc[0]", "leaks"),
        ("return load[:origin].iloc[-3:] + table['log'].mean()", "leaks"),
        ("return [100.0] * 3", "ignores the load"),
        ("return np.random.default_rng().random(3)", "Fix its seed"),
        ("return load[:origin].iloc[-2:]", "shape (2,)"),
        ("return [np.nan] * 3", "missing"),
        ("load.mean()", "is a return missing"),
        ("return load['nothing']", "raised KeyError"),
        ("return ...", "Not attempted"),
        ("past = ...; return past.iloc[-3:]", "Not attempted"),
    ],
)
def test_feedback(body, words, monkeypatch):
    table = pd.DataFrame({"log": np.log(LOAD), "weekday": LOAD.index.day_of_week})
    feedback, notebook = checked(monkeypatch, body, y=LOAD, table=table)
    assert words in feedback.message
    assert notebook["y"] is LOAD and notebook["table"] is table


def test_a_lab_cannot_change_the_data(monkeypatch):
    before = LOAD.copy()
    checked(monkeypatch, "load.iloc[:] = 1.0; return load.iloc[:3]")
    assert LOAD.equals(before)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (["2020-03", "2020-04"], "idea"),
        (["2020-03"], "form"),
        (["Mar", "Apr"], "form"),
        (3, "form"),
    ],
)
def test_the_form_is_mentioned_only_when_it_is_wrong(answer, said, monkeypatch):
    task = Exercise(lambda: ["2020-01", "2020-02"], "idea", {}, form="form")
    monkeypatch.setattr(_exercises, "find_exercise", lambda _: task)
    assert check("00.months", answer).message == f"Not yet. {said}"


RAMP = pd.Series(100.0 + 10 * np.arange(60), pd.date_range("2020", periods=60))
ORIGINS = RAMP.index[10:55:5]


def judged(function):
    forecasts = leak_checked_forecasts(function, RAMP, ORIGINS, 3)
    return expect_gain(forecasts, RAMP, ORIGINS, Naive(), "naive", 0.25, "Add a slope.")


def test_the_actual_values_start_one_step_after_the_origin():
    assert actual_after(RAMP, ORIGINS[:2], 2).tolist() == [[210, 220], [260, 270]]


def test_half_the_slope_removes_half_the_error():
    report = judged(lambda load, origin: load[origin] + np.array([5, 10, 15]))
    assert "MAD is 10, against 20 for naive: a gain of 50.0%" in report


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda load, origin: [load[origin]] * 3, "The bar is 25%. Add a slope."),
        (lambda load, origin: load[origin:].iloc[1:4] + 1, "function leaks"),
        (lambda load, origin: load[origin] + np.array([10, 20, 30]), "exactly"),
        (lambda load, origin: [300.0] * 3, "ignores the load"),
        (lambda load, origin: [load[origin]] * 2, "shape"),
    ],
)
def test_shortfalls(function, words):
    with pytest.raises(Shortfall, match=words):
        judged(function)


LEAK_THROUGH_A_CLASS = """
class Model:
    def predict(self, load, origin):
        return load[:origin].iloc[-3:] * y.mean() / y.iloc[0]

model = Model()

def answer(load, origin):
    return model.predict(load, origin)
"""


def test_a_leak_through_a_notebooks_class_is_found(monkeypatch):
    """This is why the check rebinds the notebook's variables, and does not copy its namespace."""
    monkeypatch.setattr(_exercises, "find_exercise", lambda _: Lab(judge))
    notebook = {"y": LOAD}
    exec(LEAK_THROUGH_A_CLASS, notebook)
    assert "leaks" in check("00.lab", notebook["answer"]).message


def test_an_interrupted_check_restores_the_notebooks_variables(monkeypatch):
    monkeypatch.setattr(_exercises, "find_exercise", lambda _: Lab(judge))
    notebook = {"y": (y := LOAD.copy())}

    def interrupt_once_changed():
        if notebook["y"] is not y:
            raise KeyboardInterrupt

    notebook["step"] = interrupt_once_changed
    exec("def answer(load, origin):\n    step()\n    return load[:origin].iloc[-3:]", notebook)
    with pytest.raises(KeyboardInterrupt):
        check("00.lab", notebook["answer"])
    assert notebook["y"] is y and y.equals(LOAD)


def test_an_implausible_gain_over_the_seasonal_naive_is_taken_for_a_leak():
    def judged_with(slope):
        def forecast(load, origin):
            return load[origin] + slope * np.arange(1, 4)

        return expect_gain_over_seasonal_naive(forecast, RAMP, ORIGINS, 3, 0.25, "")

    assert "MAD is 10, against 30 for the baseline: a gain of 66.7%" in judged_with(5)
    with pytest.raises(Shortfall, match="too good"):
        judged_with(6)
