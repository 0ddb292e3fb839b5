"""A result is fit for a notebook: it prints briefly, draws itself, and types its cautions."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support.weather import load_and_weather

import carga

LOAD, WEATHER = load_and_weather(307)
Y = LOAD[:-7].rename("<b>$feeder$</b>")


@pytest.fixture(scope="module")
def one():
    return carga.forecast(Y.mask(Y.index > Y.index[-3]), 9, WEATHER, n_origins=6)


@pytest.fixture(scope="module")
def many():
    table = pd.DataFrame({Y.name: Y, "b": 2 * Y, **dict.fromkeys("cdefgh", np.nan)})
    return carga.forecast(table, 7, WEATHER, total="all", n_origins=6, jobs=1, progress=False)


def test_the_summary_is_short_and_has_the_cautions_and_the_forecast(one):
    text = repr(one)
    assert text == str(one) and len(text) < 1200
    first = f"{one.table['forecast'].iloc[0]:.3g}"
    for part in (Y.name, "9 steps", *one.cautions, one.chosen[0], "Expect to be out by", first):
        assert part in text
    assert [caution.kind for caution in one.cautions] == ["empty-end"]


def test_many_series_print_briefly_too(many):
    assert "3 of 9 series" in repr(many) and "more in .cautions" in repr(many)
    assert len(repr(many)) < 1200 and repr(many["b"]).startswith("Forecast of b: 7 steps")


def test_a_name_stays_text_in_html(one, many):
    for result in (one, many[Y.name]):
        page = result._repr_html_()
        assert "&lt;b&gt;" in page and "<b>" not in page and "<table" in page


def test_plot_draws_the_forecast(one, many):
    axes = one.plot()
    (line,) = (line for line in axes.lines if line.get_label() == "forecast")
    np.testing.assert_array_equal(line.get_ydata()[-9:], one.table["forecast"])
    assert one.plot(own := plt.figure().gca()) is own
    panels = many.plot()
    assert [each.get_ylabel() for each in panels] == ["all", Y.name, "b"]
    np.testing.assert_array_equal(panels[0].lines[0].get_ydata(), many["all"].table["forecast"])
    for each in (axes, panels[0]):
        each.figure.canvas.draw()
    plt.close("all")


def test_cautions_keep_their_kinds_among_many_series_and_through_pickle(many):
    cautions = pickle.loads(pickle.dumps(many)).cautions
    assert [caution.kind for caution in cautions] == ["failed"] * 6 + ["total"]
    assert cautions[-1].startswith("all: The total leaves out")
    assert (cautions[-1].start, cautions[-1].end) == (LOAD.index[-7], LOAD.index[-1])
