"""Draw the README's picture: `python docs/readme_picture.py`.

It hides the last week of the README's example, and forecasts that week with and without weather.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import carga
from carga.course import COLOURS
from carga.course._figures import use_course_style
from carga.data import samples
from carga.evaluation import mape

WEEK = 168

load = samples.zones()["zone_1"] / 1000
history, actual = load.iloc[:-WEEK], load.iloc[-WEEK:]
told = carga.forecast(history, WEEK, samples.stations(), holidays="US").table
blind = carga.forecast(history, WEEK, holidays="US").table

use_course_style()
figure, axes = plt.subplots(figsize=(9.5, 3.1))
axes.plot(load.iloc[-WEEK - 72 :], color="black", linewidth=1.2, label="actual")
for name, table, colour in [
    ("no weather", blind, "orange"),
    ("measured temperatures", told, "blue"),
]:
    label = f"{name}: {mape(actual, table['forecast']):.0f}% out"
    axes.plot(table["forecast"], color=COLOURS[colour], linewidth=1.4, label=label)
band = {"color": COLOURS["blue"], "alpha": 0.2, "linewidth": 0, "label": "its 80% interval"}
axes.fill_between(told.index, told["lower"], told["upper"], **band)
axes.axvline(history.index[-1], color=COLOURS["grey"], linestyle=":")
axes.set(title="One hidden week of a utility's zone, forecast by carga", ylabel="Load (MW)")
figure.legend(loc="outside lower center", ncols=4)
figure.savefig(Path(__file__).parent / "static" / "hidden_week.png", metadata={"Software": None})
