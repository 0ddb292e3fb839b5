"""The map of the five studies, for lesson 00."""

import matplotlib.pyplot as plt

from carga.course.figures import COLOURS

_HOUR, _DAY, _MONTH, _YEAR = 1, 24, 730, 8760
# Label, the data's step, and the nearest and farthest horizon, in hours.
_STUDIES = [
    ("03 Textile industry\nof Santa Catarina", "monthly", _MONTH, _YEAR),
    ("04 All industry\nof Santa Catarina", "monthly", _MONTH, _YEAR),
    ("05 Feeders in\nRio Grande do Sul", "hourly", _HOUR, 120),
    ("06 Grid connection\npoints of Paraná", "15-minute, and daily peaks", 0.25, 7 * _DAY),
    ("07 Homes of\nall Brazil", "monthly", _MONTH, _YEAR),
]


def study_map() -> None:
    """Draw how far ahead each study looks."""
    _, axes = plt.subplots(figsize=(8.5, 3.8))
    for row, (_, step, nearest, farthest) in enumerate(_STUDIES):
        colour = COLOURS["orange" if step == "monthly" else "sky"]
        axes.barh(row, farthest - nearest, left=nearest, height=0.55, color=colour)
        axes.text((nearest * farthest) ** 0.5, row, step, ha="center", va="center")
    axes.set(xscale="log", xlim=(0.18, 1.5 * _YEAR), xlabel="Horizon (logarithmic scale)")
    axes.set_xticks(
        [0.25, _HOUR, _DAY, 7 * _DAY, _MONTH, _YEAR],
        ["15 min", "hour", "day", "week", "month", "year"],
    )
    axes.set_yticks(range(len(_STUDIES)), [study[0] for study in _STUDIES])
    axes.set_title("Two studies look days ahead, and three look months ahead")
    axes.minorticks_off()
    axes.invert_yaxis()
