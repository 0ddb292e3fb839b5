"""Totals that grow with the days in their month or quarter."""

import numpy as np

from carga.automatic.detectors.history import Finding, History
from carga.automatic.detectors.runs import marks


def month_length(history: History) -> Finding | None:
    """Forecast the load per day, if the zigzag of the values is that of the calendar.

    A series of means has no such zigzag, and neither have bills that all cover thirty days.
    """
    time, count = history.time, len(history.values)
    if time.step not in ("monthly", "quarterly"):
        return None
    months = time.dates.to_numpy().astype("datetime64[M]")
    ends = (months + 12 // time.year).astype("datetime64[D]")
    days = (ends - months.astype("datetime64[D]")).astype(float)
    loads = np.where(history.ordinary > 0, history.ordinary, np.nan)
    # Third differences take out the trend, and most of the season.
    load, length = (np.diff(np.log(values), 3) for values in (loads, days[:count]))
    load, length = load[np.isfinite(load)], length[np.isfinite(load)]
    if len(load) < 8:
        return None
    if time.step == "quarterly":  # Only the leap day can be told from the season.
        load, length = load[4:] - load[:-4], length[4:] - length[:-4]
    calm = np.abs(load - length) <= 5 * np.quantile(np.abs(load - length), 0.75)
    load, length = load[calm], length[calm]
    if not length.any():
        return None
    slope = load @ length / (length @ length)
    doubt = np.std(load - slope * length) / np.sqrt(length @ length)
    if not max(0.7, (3 if time.year == 12 else 6) * doubt) < slope < 1.3 + 2 * doubt:
        return None
    share = days / (365.25 / time.year)
    ahead = marks([(count, count + time.horizon)], len(days))
    leap = ahead & time.dates.is_leap_year & (time.dates.month == (2 if time.year == 12 else 1))
    caution = (
        f"The values are totals that follow the length of their period, and {time.name_rows(leap)} "
        "has a leap day. The load was forecast per day, and multiplied by the days."
    )
    return Finding(
        caution if leap.any() else "",
        rescale=lambda values: values / share[:count],
        restore=lambda forecast: forecast * share[history.ahead],
    )
