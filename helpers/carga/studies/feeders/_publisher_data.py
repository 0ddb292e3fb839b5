"""The audit on real substations, which are more like the thesis's feeders than the zones are."""

from pathlib import Path

import numpy as np
import pandas as pd

from carga.data._publisher_files import MissingFiles, PublisherFiles, Source
from carga.data.reading import read_series
from carga.errors import InputError
from carga.features._days import last_weeks
from carga.studies.feeders import _audit as audit
from carga.studies.feeders import _plan as plan
from carga.studies.feeders._audit import WINDOW_DAYS, Case, Meter
from carga.studies.feeders._data import TEST_DAYS

SOURCES = (
    Source(
        ("wpd_stentaway*.csv",),
        "Western Power Distribution's half-hourly load of the Stentaway substation",
    ),
    Source(
        ("wpd_geevor*.csv",),
        "Western Power Distribution's half-hourly load of the Geevor substation",
    ),
    Source(
        ("ausgrid_adamstown*.csv",),
        "Ausgrid's quarter-hourly load of the Adamstown zone substation",
    ),
)
#: Every substation's windows are counted from this Monday, so that shared dates share a window.
_FIRST_MONDAY = pd.Timestamp("2001-01-01")


def read_substation(path: Path) -> Meter:
    """Read a substation's load as hourly means, like the thesis's, in whole days."""
    y = read_series(path).tz_localize(None)
    hourly = y.resample("h").mean().rename(path.stem)
    known = hourly.dropna().index
    midnights = known[known.hour == 0]
    if midnights.empty:
        raise InputError(f"{path.name} has no load at any midnight. Give the publisher's file.")
    return audit.meter_of(last_weeks(hourly[midnights[0] : known[-1]], len(hourly)))


def substation_cases(meter: Meter, seed: int) -> list[Case]:
    """Return every weekday of the last windows that leave enough weeks to train on."""
    starts = np.flatnonzero((meter.days - _FIRST_MONDAY).days % WINDOW_DAYS == 0)
    fits = (starts >= 7 * plan.SUBSTATION_TRAIN_DAYS) & (starts + WINDOW_DAYS <= len(meter.days))
    starts = starts[fits][-plan.SUBSTATION_WINDOWS :]
    return [
        Case(
            meter,
            meter.days[start],
            start + weekday,
            min(starts[0] // 7, plan.TRAIN_DAYS),
            audit.case_seed(seed, start, weekday, *meter.name.encode()),
            sampled=(weekday - w * plan.SAMPLED_WEEKDAYS) % 7 < plan.SAMPLED_WEEKDAYS,
        )
        for w, start in enumerate(starts.tolist())
        for weekday in range(7)
        # Skip a case whose test days, weekly or consecutive, have no measured load.
        if np.nansum(np.abs(meter.good[start + weekday : start + WINDOW_DAYS : 7]))
        and np.nansum(np.abs(meter.good[start + weekday :][:TEST_DAYS]))
    ]


def publisher_scores(files: PublisherFiles, seed: int = 0) -> pd.DataFrame:
    """Run the plan on whichever substations the folder holds."""
    paths = filter(None, map(files.find, SOURCES))
    cases = [case for path in paths for case in substation_cases(read_substation(path), seed)]
    if not cases:
        names = ", ".join(source.names[0] for source in SOURCES)
        raise MissingFiles(
            "The folder has no substation with a window to test, which takes up to 36 weeks of "
            f"load: {names}. `carga fetch studies` says how to get them."
        )
    return with_subset(audit.plan_scores(cases, audit.run_plan(cases)))


def with_subset(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the interpretation that scores the one-hour forecasts of the other substations alone."""
    main = scores[(scores["claim"] == "beats_last_value") & (scores["reading"] == "strict")]
    others = main[~main["series"].str.contains("stentaway", case=False)]
    return pd.concat([scores, others.assign(reading=plan.WITHOUT_STENTAWAY)], ignore_index=True)
