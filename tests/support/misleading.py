"""Generated loads for the detectors' tests, and a quick forecast through the detectors."""

import numpy as np
import pandas as pd
from carga.forecasters.calendar_regression import CalendarRegression
from carga.forecasters.naive import SeasonalNaive

from carga.automatic._cleaning.overrides import Overrides
from carga.automatic._cleaning.stage import clean
from carga.automatic.giving_way import entries
from carga.automatic.methods import Candidate
from carga.automatic.suited_methods import suited
from carga.features._time_steps import step_of


def load(step, start, end, zone=None, size=100.0, year=0.1, noise=0.02, seed=0):
    """Return a load with quiet nights, quiet weekends and a yearly wave."""
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
    shape = 1 + year * np.cos(2 * np.pi * (index.day_of_year - 15) / 365.25)
    if step in ("D", "h", "30min", "15min"):
        shape *= np.where(index.day_of_week > 4, 0.75, 1)
    if step in ("h", "30min", "15min"):
        shape *= np.where((index.hour >= 8) & (index.hour < 18), 1, 0.6)
    luck = 1 + noise * np.random.default_rng(seed).normal(size=len(index))
    return pd.Series(size * shape.to_numpy() * luck, index, name="load")


def during(y, start, end):
    """Mark the timestamps from `start` to just before `end`, on the wall clock."""
    clock = y.index.tz_localize(None)
    return (clock >= start) & (clock < end)


def cleaned(y, horizon, holidays=None, **overrides):
    """Return the cleaning stage's result alone, for tests that need no forecast."""
    return clean(y, horizon, holidays, Overrides.checked(**overrides))


def quick(y, horizon, holidays=None, **rulings):
    """Return one cheap method's forecast through the detectors, and the diagnosis."""
    data = clean(y, horizon, holidays, Overrides.checked(**rulings))
    long = step_of(y) in ("weekly", "quarterly")
    model = SeasonalNaive() if long else CalendarRegression(holidays)
    methods, past = (
        suited([Candidate("quick", model)], data),
        data.known_at(data.repaired.index[-1]),
    )
    ((trial,),) = entries(methods, [past], horizon, None).values()
    assert not trial.failure
    return trial.forecast, data


def miss(forecast, truth):
    """Return the mean error as a share of the mean load."""
    truth = truth[forecast.index]
    return (forecast - truth).abs().mean() / truth.abs().mean()


def caution(data, kind):
    """Return the one caution of a kind."""
    (found,) = [note for note in data.notes if note.kind == kind]
    assert f"(--overrule {kind})" in found
    return found
