"""From a series with gaps to a forecast with a band, by a backtest alone."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from carga._messages import check_horizon
from carga.automatic.blind_spots import blind_spots
from carga.automatic.contest import Contest, Progress, hold_contest
from carga.automatic.diagnosis import diagnose
from carga.automatic.giving_way import MEAN
from carga.automatic.inspection import Inspection
from carga.automatic.methods import Candidate, candidates
from carga.automatic.result import AutomaticForecast
from carga.automatic.rulings import Rulings
from carga.automatic.suited_methods import suited
from carga.automatic.uncertainty import Scenarios, Uncertainty
from carga.errors import InputError
from carga.evaluation.measures import error_table
from carga.evaluation.quantile_measures import checked_levels
from carga.features.calendar import Holidays, holiday_dates
from carga.features.steps import season_length, step_of

COVERAGE = 0.8
#: A method joins the mean if it is among the best few, and its error is near the best one's.
MOST_CHOSEN, NEAR_BEST = 3, 1.2
ORIGINS = {"quarterly": 12, "monthly": 12, "weekly": 20, "daily": 20, "subdaily": 20}
FEWEST_ORIGINS = 6
_FEWEST_PERIODS = {
    "quarterly": (12, "three years"),
    "monthly": (18, "18 months"),
    "weekly": (18, "18 weeks"),
}


def choose(errors: pd.Series) -> list[str]:
    """Return the best three methods, without those whose error exceeds the best by a fifth."""
    best = errors.sort_values(kind="stable").iloc[:MOST_CHOSEN]
    return list(best.index[best <= NEAR_BEST * best.iloc[0]])


def rehearse(contest: Contest, stamps: pd.Index) -> pd.Series:
    """Forecast from each origin with the methods that the other origins would choose.

    Errors on the days that an origin forecasts are hidden from its choice, whichever origin they
    come from. If that hides them all, it takes the mean of every method.
    """
    if contest.past.shape[1] == 1:
        return contest.past.iloc[:, 0].rename("forecast")
    sizes = contest.past.sub(contest.actual, axis="index").abs()
    origins, steps = (contest.past.index.get_level_values(name) for name in ("origin", "step"))
    target = stamps.get_indexer(origins) + steps
    parts = []
    for origin in origins.unique():
        own = origins == origin
        elsewhere = sizes[~np.isin(target, target[own])].mean()
        names = list(sizes) if elsewhere.isna().any() else choose(elsewhere)
        parts.append(contest.past.loc[own, names].mean(axis="columns"))
    return pd.concat(parts).rename("forecast")


def forecast_automatically(
    y: pd.Series,
    horizon: int,
    holidays: Holidays = None,
    X: pd.DataFrame | None = None,
    publication_lags: pd.Series | None = None,
    n_origins: int | None = None,
    methods: Sequence[Candidate] | None = None,
    progress: Progress = iter,
    quantiles: Iterable[float] | None = None,
    rulings: Rulings | None = None,
) -> AutomaticForecast:
    """Repair `y`, backtest every method of the course that suits it, and average the best.

    `carga.forecast` is quicker, since it tries fewer methods, and can read the weather.

    Parameters
    ----------
    y : pandas.Series
        A regular series, from sub-daily to quarterly. It may have gaps.
    horizon : int
        Steps to forecast.
    holidays : str or collection of dates, optional
        A country code such as `"BR"` or `"AU-VIC"`, or the dates, past and future.
    X, publication_lags : optional
        Monthly indicators, and the months by which each is published late.
    n_origins : int, optional
        At most this many backtest origins: by default 12 for months, and otherwise 20.
    methods : sequence of Candidate, optional
        What to try, in place of `candidates`.
    progress : callable, optional
        Wraps the loop over origins, as `tqdm` does.
    quantiles : iterable of float, optional
        Levels between 0 and 1.
    rulings : Rulings, optional
        The cautions to overrule, and the answers to refusals.
    """
    levels, data = checked_levels(quantiles), diagnose(y, horizon, holidays, rulings)
    n_origins = checked_origins(data.repaired, horizon, n_origins, holidays)
    if methods is None:
        methods = suited(candidates(data.repaired, holidays, publication_lags), data)
    contest = hold_contest(data, horizon, methods, n_origins, X, progress)
    return conclude(data, contest, holidays, levels)


def conclude(
    data: Inspection,
    contest: Contest,
    holidays: Holidays,
    levels: Sequence[float],
    eligible: list[str] | None = None,
    scenarios: Scenarios | None = None,
) -> AutomaticForecast:
    """Choose among the `eligible` methods of a contest, by default all, and add the uncertainty."""
    y, names = data.repaired, eligible or [n for n in contest.past if n != MEAN.name] or [MEAN.name]
    ranking = error_table(contest.past, contest.actual, data.measured)
    ranking = ranking.sort_values("mad", kind="stable").rename_axis("method")
    chosen = choose(ranking["mad"][ranking.index.isin(names)])
    chosen = [MEAN.name] if MEAN.name in contest.past else chosen
    rehearsal = rehearse(contest._replace(past=contest.past[names]), y.index)
    expected = error_table(rehearsal.to_frame(), contest.actual, data.measured).iloc[0]
    forecast = contest.future[chosen].mean(axis="columns")
    doubt = Uncertainty(data.measured, contest.actual, rehearsal, forecast, scenarios)
    (table, quantiles), scores = doubt.outlook(levels), doubt.scores(levels)
    if np.any(data.blank):
        table.loc[data.blank], quantiles.loc[data.blank] = np.nan, np.nan
    notes = data.notes + blind_spots(y, contest, holidays) + doubt.cautions(levels)
    return AutomaticForecast(
        data, contest, table, chosen, ranking, rehearsal, expected, notes, quantiles, scores
    )


def checked_origins(y: pd.Series, horizon: int, n_origins: int | None, holidays: Holidays) -> int:
    """Check a task before any method starts on it, and return its number of origins."""
    n_origins = ORIGINS[step_of(y)] if n_origins is None else n_origins
    check_task(y, horizon, n_origins)
    holiday_dates(holidays, [y.index[-1].year])
    return n_origins


def check_task(y: pd.Series, horizon: int, n_origins: int) -> None:
    """Raise `InputError` unless a series is long enough for a backtest and for the horizon."""
    check_horizon(horizon)
    if n_origins < FEWEST_ORIGINS:
        raise InputError(f"A band needs {FEWEST_ORIGINS} origins or more, not {n_origins}.")
    fewest, span = _FEWEST_PERIODS.get(step_of(y), (3 * season_length(y), "three weeks"))
    if len(y) < fewest:
        raise InputError(
            f"The series is too short: it has {len(y)} values, and a tested forecast needs "
            f"{span}, which is {fewest}. Give a longer series."
        )
    if horizon > 2 * len(y):
        raise InputError(
            f"A horizon of {horizon} steps is more than twice the {len(y)} values of the series. "
            f"Ask for {2 * len(y)} or fewer, or give a longer series."
        )
