"""A holiday in the horizon whose like the history does not hold."""

import numpy as np

from carga._common import Floats
from carga.automatic.detectors.anniversaries import RULES, same_date
from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import marks, median

#: With fewer holidays on working days, a method cannot have learned what one does.
_ENOUGH = 3
#: Days by which a holiday may move in a year, to avoid a weekend or to follow the moon.
_MOVES = (-2, -1, 1, 2, 10, 11, 12, -18, -19, -20)


def new_holiday(history: History) -> Finding | None:
    """Forecast it as the nearest Sunday, times what other holidays drew against theirs."""
    time, means = history.time, history.ordinary_means
    count, rows = len(means), time.row[history.ahead]
    working = time.holiday & (time.weekday < 5)
    ahead = np.unique(rows[time.holiday[rows] & (time.weekday[rows] < 6)])
    # Where holidays are known as closures, that finding has them in hand.
    if not len(ahead) or (history.hidden & working[history.row]).sum() >= time.slots:
        return None
    seen = np.flatnonzero(working[:count] & np.isfinite(means))
    if len(seen) >= _ENOUGH:
        ahead = ahead[working[ahead] & ~_has_precedent(history, ahead)]
    elif len(seen):
        ahead = ahead[working[ahead]]
    sundays = np.flatnonzero((time.weekday[:count] == 6) & np.isfinite(means))
    if not len(ahead) or not len(sundays):
        return None
    theirs = means[sundays[np.abs(sundays - seen[:, None]).argmin(axis=1)]]
    ratio = 1.0
    if len(seen) and (theirs > 0.2 * np.abs(means[seen])).all():
        ratio = float(median(means[seen] / theirs))
    elif len(seen) >= _ENOUGH:
        return None
    lately, slots = history.profile(sundays[-3:]), time.slot[history.ahead]
    whole = [r for r in np.unique(rows) if time.weekday[r] == 6 and np.sum(rows == r) == time.slots]

    def restore(forecast: Floats) -> Floats:
        forecast = forecast.copy()
        for row in ahead:
            near = [sunday for sunday in whole if abs(sunday - row) < 7]
            sunday = forecast[..., rows == near[0]] if near else lately
            forecast[..., rows == row] = ratio * sunday[..., slots[rows == row]]
        return forecast

    like = "like the other holidays" if len(seen) else "like a Sunday"
    named = time.name_rows(marks([(row, row + 1) for row in ahead], len(time.dates)))
    return Finding(
        f"The history holds no holiday like {named}, so it is forecast {like}. The band does not "
        "allow for that guess being wrong.",
        restore=restore,
    )


def _has_precedent(history: History, rows: np.ndarray) -> np.ndarray:
    time = history.time
    past = time.days[: history.row[-1] + 1][time.holiday[: history.row[-1] + 1]]
    days = time.days[rows]
    found = np.zeros(len(rows), dtype=bool)
    for years in (1, 2, 3):
        date = same_date(days, -years)
        moved = [rule(days, -years) for rule in RULES] + [date + move for move in _MOVES]
        # A holiday that has kept its own date is another holiday.
        other = np.isin(same_date(np.array(moved), years), time.days[time.holiday])
        found |= np.isin(date, past) | (np.isin(moved, past) & ~other).any(axis=0)
    return found
