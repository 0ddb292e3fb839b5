"""Closures on holidays, whether the user declared them or not."""

import numpy as np

from carga._common import Floats
from carga.automatic.detectors.anniversaries import RULES, Rule, same_date, same_feast, same_weekday
from carga.automatic.detectors.closed_rows import busy_rows, closed_rows
from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import marks, runs
from carga.features.outages import Flags

_YEARS, _LONGEST = 3, 9


def closed_days(history: History) -> Finding | None:
    """Forecast a closure on each holiday, or anniversary, on which the site has closed before."""
    time = history.time
    if not time.daily or not (closed := closed_rows(history)).any():
        return None
    count = len(closed)
    long = marks(runs(closed, _LONGEST + 1), count)
    telling = busy_rows(history) & np.isfinite(history.unjudged_means) & ~long
    state, holiday = np.where(telling, closed, np.nan), time.holiday[:count]
    closed = closed & telling
    recurring = _recurring(history, state)
    real = (closed & holiday) | recurring
    # One stop on a holiday, among many holidays without one, is an outage.
    if real.sum() < 2 and not (real.any() and (telling & holiday).sum() <= 2):
        return None
    rows = np.unique(time.row[history.ahead])
    expected = np.zeros(len(time.dates), dtype=bool)
    if recurring.any():
        # A run of fixed dates also holds the same weekday for some years, by chance.
        movable = ~_recurring(history, state, same_date) & ~holiday
        for rule in (same_date, same_feast, same_weekday):
            votes = _earlier(history, np.where(real | ~closed, state, np.nan), rows, rule)
            by_rule = _recurring(history, state, rule) & (movable | (rule is same_date))
            own = _earlier(history, np.where(by_rule, 1.0, 0), rows, rule)
            expected[rows] |= (np.nansum(own, axis=0) > 0) & (_share(votes) > 0.6)
    declared = rows[time.holiday[rows]]
    if len(declared) and (telling & holiday).any():
        on_holidays = np.where(holiday, state, np.nan)
        votes = np.vstack([_earlier(history, on_holidays, declared, rule) for rule in RULES])
        share = np.where(np.isnan(_share(votes)), np.nanmean(on_holidays), _share(votes))
        expected[declared] |= share >= 0.5
    stamps = real[history.row] & np.isfinite(history.values)
    profile = history.profile(np.flatnonzero(real)[-7:])
    ahead = np.where(expected[time.row[history.ahead]], profile[time.slot[history.ahead]], np.nan)
    caution = (
        f"The load nearly stops on holidays, or on the same days each year: {time.name_rows(real)}"
        f". These were taken for closures, not outages, and one is forecast for "
        f"{time.name_rows(expected)}."
    )
    return Finding(
        caution if expected.any() else "", keep=stamps, hide=stamps, restore=history.overlay(ahead)
    )


def _recurring(history: History, state: Floats, *rules: Rule) -> Flags:
    """Mark the closed days that were closed in the other years too, if chance cannot explain it."""
    rows, found = np.flatnonzero(state == 1), np.zeros(len(state), dtype=bool)
    chance = len(rows) / max(np.isfinite(state).sum(), 1)
    for rule in rules or (same_date, same_feast, same_weekday):
        votes = np.vstack([_earlier(history, state, rows, rule, sign) for sign in (1, -1)])
        agreed = np.where(_share(votes) > 0.6, np.nansum(votes, axis=0), 0)
        tested = np.isfinite(votes).any(axis=0).sum()
        # Either most stops recur, or this one does so more often than any would by luck.
        usual = (agreed > 0).sum() >= max(tested / 2, 2) and chance < 0.1
        found[rows] |= (agreed > 0) & (usual | (len(rows) * chance**agreed < 0.02))
    return found


def _earlier(
    history: History, state: Floats, rows: np.ndarray, rule: Rule, sign: int = 1
) -> Floats:
    """Return the state of each row's like in the last years, or with `sign` -1, the next."""
    first = history.time.days[0]
    like = np.array([rule(first + rows, -sign * k) - first for k in range(1, _YEARS + 1)], int)
    inside = (like >= 0) & (like < len(state))
    return np.where(inside, state[np.where(inside, like, 0)], np.nan)


def _share(votes: Floats) -> Floats:
    counts = np.isfinite(votes).sum(axis=0)
    return np.nansum(votes, axis=0) / np.where(counts, counts, np.nan)
