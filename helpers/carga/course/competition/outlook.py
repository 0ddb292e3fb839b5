"""The weather after the last known hour: earlier years' weather, as scenarios."""

import numpy as np

from carga._common import Floats
from carga.errors import InputError

#: Scenarios start on every third day, up to this many days from the same date.
_REACH = 18
_MOST_YEARS = 10
#: Hours after which `1 / e` of a warm or cold spell is left.
FADE = 48


def scenarios(weather: Floats, n_hours: int, from_last_day: bool) -> Floats:
    """Continue `weather`, of stations by hours, into stations by scenarios by `n_hours`.

    With `from_last_day`, each scenario is moved by how much warmer our last 24 hours were than
    the 24 before it. The move fades from the middle of those hours.
    """
    known = weather.shape[1]
    years = np.round(365.25 * np.arange(1, _MOST_YEARS + 1)).astype(int)
    starts = known - 24 * (years[:, None] + np.arange(-_REACH, _REACH + 1, 3)).ravel()
    starts = starts[(starts >= 24) & (starts + n_hours <= known), None]
    if not len(starts):
        raise InputError("Weather scenarios need a year of temperatures. Give a longer history.")
    paths = weather[:, starts + np.arange(n_hours)]
    if not from_last_day:
        return paths
    theirs = weather[:, starts + np.arange(-24, 0)].mean(axis=-1)
    warmer = weather[:, -24:].mean(axis=-1, keepdims=True) - theirs
    return paths + warmer[..., None] * np.exp(-(np.arange(n_hours) + 12) / FADE)
