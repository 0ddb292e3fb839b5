"""Validation of an entry on known weeks, and the log of what each idea gained."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course._lesson import require
from carga.course._preparation import DAY, WEEK
from carga.evaluation import pooled_gain
from carga.lessons.competition._rules import LEAD, Task, hide, hours_of, weekly_scores

Method = Callable[[pd.DataFrame, pd.DataFrame, pd.DatetimeIndex], pd.DataFrame | Floats]
KINDS = ("hidden", "forecast")
_HIDDEN_WEEKS, _FORECAST_WEEKS, _FEWEST_WEEKS = 24, 16, 6
#: Weather scenarios need an earlier year, and some days either side of the same date.
_MIN_HISTORY = 400 * DAY


class Round(NamedTuple):
    """A task cut from the known load, with its answer. `kind` is `hidden` or `forecast`."""

    kind: str
    task: Task
    actual: pd.DataFrame


def measured_weeks(load: pd.DataFrame, last: pd.Timestamp) -> pd.DatetimeIndex:
    """Return the starts of the weeks, counting back from `last`, that lack at most eight hours."""
    daily = load.notna().all(axis=1).resample("D").sum()
    weekly = daily.rolling(7).sum().shift(-6)
    starts = weekly.index[weekly >= 160]
    return starts[(starts <= last) & ((last - starts).days % 7 == 0)]


def validation_rounds(task: Task) -> list[Round]:
    """Return two rounds that hide 12 weeks each, and 16 that end before a forecast week.

    A hidden week has known weeks on both sides. The forecast weeks are those nearest in the
    calendar to the real one, in the later half of the history.
    """
    load, stations, _ = task
    ahead = task.origin + LEAD
    weeks = measured_weeks(load, ahead)
    flanked = weeks[(weeks - WEEK).isin(weeks) & (weeks + WEEK).isin(weeks)]
    late = weeks[weeks >= max(load.index[0] + _MIN_HISTORY, load.index[len(load) // 2])]
    late = late[(late - WEEK).isin(weeks)]
    require(
        min(len(flanked), len(late)) >= _FEWEST_WEEKS,
        "Too few whole weeks are left to validate on. Fill the gaps, or give a longer table.",
    )
    places = np.unique(np.linspace(0, len(flanked) - 1, _HIDDEN_WEEKS).round().astype(int))
    rounds = []
    for half in (places[::2], places[1::2]):
        hours = hours_of(flanked[half])
        rounds.append(Round("hidden", hide(load, stations, hours), load.loc[hours]))
    apart = np.abs(((ahead - late).days + 182.6) % 365.25 - 182.6)
    for start in late[np.argsort(apart, kind="stable")[:_FORECAST_WEEKS]].sort_values():
        hours, origin = hours_of([start]), start - LEAD
        shorter = Task(load.loc[:origin], stations.loc[:origin], hours)
        rounds.append(Round("forecast", shorter, load.reindex(hours)))
    return rounds


def _answer(method: Method, task: Task) -> pd.DataFrame:
    """Call `method` on a copy of `task`. Label a bare array, which the lab's check takes too."""
    answer = method(task.load.copy(), task.stations.copy(), task.hours)
    shape = (len(task.hours), task.load.shape[1])
    require(
        np.shape(answer) == shape or isinstance(answer, pd.DataFrame),
        f"A method must return a table of shape {shape}: a row for each of the hours, and a column "
        "for each series.",
    )
    if isinstance(answer, pd.DataFrame):
        return answer
    return pd.DataFrame(answer, task.hours, task.load.columns)


def validate(method: Method, rounds: Sequence[Round]) -> pd.Series:
    """Return the score of `method(load, stations, hours)` in each week, by kind and date."""
    scores = [weekly_scores(one.actual, _answer(method, one.task)) for one in rounds]
    return pd.concat(scores, keys=[one.kind for one in rounds], names=["kind", "week"]).sort_index()


def pooled(scores: pd.Series) -> float:
    """Return the score of several weeks together."""
    return float(np.sqrt((scores**2).mean()))


class Logbook:
    """Validates a sequence of ideas on the same rounds.

    Attributes
    ----------
    scores : dict
        By idea, what `validate` gave.
    """

    def __init__(self, rounds: Sequence[Round]) -> None:
        self.rounds = rounds
        self.scores: dict[str, pd.Series] = {}

    def add(self, idea: str, method: Method) -> None:
        """Validate `method`, and print its scores and its gain over the idea before it."""
        self.scores[idea] = validate(method, self.rounds)
        gains = self.gains().set_index(["idea", "kind"])
        for kind in KINDS:
            gain, low, high = gains.loc[(idea, kind), ["gain", "low", "high"]].round(1) + 0.0
            change = f"  gain {gain:.1f}% (95% interval {low:.1f} to {high:.1f})"
            change = "" if np.isnan(gain) else change if gain or low or high else "  no change"
            print(f"{kind:>8} weeks: {readable(pooled(self.scores[idea][kind])):>8}{change}")

    def gains(self) -> pd.DataFrame:
        """Return each idea's score, and its percentage gain over the one before."""
        rows, before = [], None
        for idea, scores in self.scores.items():
            for kind in KINDS:
                gain = np.full(3, np.nan)
                if before is not None:
                    of_squares = np.array(pooled_gain(scores[kind] ** 2, before[kind] ** 2))
                    gain = 100 * (1 - np.sqrt(1 - of_squares))
                rows.append((idea, kind, pooled(scores[kind]), *gain))
            before = scores
        return pd.DataFrame(rows, columns=["idea", "kind", "score", "gain", "low", "high"])


def readable(score: float) -> str:
    """Format a score in whole units, or to four significant figures if it is small."""
    return f"{score:,.0f}" if score >= 1000 else f"{score:.4g}"
