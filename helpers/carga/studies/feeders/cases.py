"""The audit's cases: one series, on one weekday, in one window of five weeks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.evaluation import rolling_origins
from carga.features.outages import repair_outages
from carga.studies.feeders import plan
from carga.studies.feeders.data import TEST_DAYS

HOURS = 24
WINDOW_DAYS = 7 * TEST_DAYS


class Meter(NamedTuple):
    """An hourly series, with a row for each of `days`.

    Attributes
    ----------
    measured, good : ndarray
        What is scored: the load as metered, and the same without its outages.
    load, repaired : ndarray
        What is forecast from: with its gaps filled from earlier days, and its outages as well.
    """

    name: str
    days: pd.DatetimeIndex
    measured: Floats
    good: Floats
    load: Floats
    repaired: Floats


class Case(NamedTuple):
    """Five test days of one weekday, from row `first` of the meter, and the days before them."""

    meter: Meter
    window: pd.Timestamp
    first: int
    train_days: int
    seed: int
    sampled: bool = True

    def days(self, after: int, whole: bool = False) -> slice:
        """Select the training days, or every day of their weeks, and the `after` that follow."""
        step = 1 if whole else 7
        return slice(self.first - 7 * self.train_days, self.first + step * after, step)


def meter_of(y: pd.Series) -> Meter:
    """Lay out an hourly series of whole days, without a time zone, whose first value is known."""
    repair = repair_outages(y)
    versions = y, y.mask(y.index.isin(repair.report["time"])), y.fillna(repair.series)
    tables = [version.to_numpy().reshape(-1, HOURS) for version in (*versions, repair.series)]
    return Meter(str(y.name), y.index[::HOURS], *tables)


def case_seed(seed: int, *place: int) -> int:
    """Draw a seed for one case, which no other case or audit seed shares."""
    return int(np.random.SeedSequence([seed, *place]).generate_state(1)[0])


def zone_cases(zones: pd.DataFrame, seed: int) -> list[Case]:
    """Return the plan's cases on the bundled zones."""
    meters = [meter_of(zones[name]) for name in plan.ZONES]
    days = meters[0].days
    origins = rolling_origins(days.to_series(), WINDOW_DAYS, plan.WINDOWS, 7 * plan.WEEKS_APART)
    return [
        Case(
            meter,
            days[start],
            start + (w + z) % 7,
            plan.TRAIN_DAYS,
            case_seed(seed, w, z),
            sampled=(z - w * plan.SAMPLED_ZONES) % len(meters) < plan.SAMPLED_ZONES,
        )
        for w, start in enumerate(days.get_indexer(origins) + 1)
        for z, meter in enumerate(meters)
    ]
