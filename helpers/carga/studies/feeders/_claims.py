"""Record what lesson 05's main experiments say about the thesis's claims."""

import pandas as pd

from carga.course._lesson import Lesson
from carga.data import published
from carga.studies.feeders._experiment import Feeders, Runs, measure, run_table


def record_tests(lesson: Lesson, feeders: Feeders, runs: Runs) -> None:
    """Record our figures beside each of the thesis's six tables."""
    results, printed = run_table(feeders, runs), published.table("feeders_topologies")
    numbers = printed.reset_index().set_index(["feeder", "topology"])["table"]
    for (name, topology), by_seed in results.groupby(["feeder", "topology"]):
        for figure, values in by_seed.items():
            claim = f"table{numbers[name, topology]}.{figure}"
            lesson.record(claim, values, note=feeders[name].title)
    for name in feeders:
        medians = results.loc[name].groupby("topology", sort=False).median()
        lesson.record(f"best.{name.lower()}", medians["signed"].abs().idxmin())
        growth = medians["epochs"] / medians["epochs"].shift()
        lesson.record(f"epochs_grow.{name.lower()}", growth.min())
    if "B" in feeders:
        variance = results["variance"].xs("3-5", level="topology")
        lesson.record("sundays.vary_more", variance["B"] / variance["A"])


def record_baselines(lesson: Lesson, rows: pd.DataFrame) -> None:
    """Record each kind of forecast's MAPE divided by its baseline's, from `forecast_rows`."""
    groups = rows.set_index("time").groupby(["feeder", "model", "seed"], dropna=False)
    mapes = groups.apply(lambda run: measure(run["actual"], run["forecast"]))["mape"]
    for name in rows["feeder"].unique():
        mape, key = mapes[name], name.lower()
        lesson.record(f"good_one_step.{key}", mape["Table 1, 3-5"] / mape["last value"].item())
        lesson.record(f"good_free.{key}", mape["free-running"] / mape["last day repeated"].item())


def record_printed(lesson: Lesson) -> None:
    """Record the checks on the thesis's own tables."""
    tables = published.table("feeders_topologies")
    variance = tables["variance"]
    largest = variance[16] / variance[[12, 14]].max()
    lesson.record("table16.largest_variance", largest, original=True)
    costs = tables.set_index(["topology", "feeder"])[["seconds", "epochs", "relative_error"]]
    larger = costs.drop("3-5", level="topology").groupby("feeder").min()
    lead = (costs.loc["3-5"] / larger).max(axis=None)
    lesson.record("printed.small_net_leads", lead, original=True)
