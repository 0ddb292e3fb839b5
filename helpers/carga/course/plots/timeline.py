"""The one picture of a protocol: which dates serve which purpose, before and after the origin."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from carga._common import COLOURS

Stamp: TypeAlias = pd.Timestamp | str
_COLOURS = {"training": "blue", "validation": "orange", "test": "grey"}
_TOO_EARLY = {"facecolor": COLOURS["red"], "edgecolor": "white", "hatch": "///"}


def protocol_timeline(
    protocols: Mapping[str, Sequence[tuple[str, Stamp, Stamp]]], origin: Stamp, title: str
) -> None:
    """Draw what each protocol may see, ready for `show`.

    A protocol is a list of `(purpose, first, last)`, and each purpose gets one lane. A purpose
    that starts with "training", "validation" or "test" has that role's colour. All but the test
    is hatched where it passes the `origin`, since nobody knew those values then.
    """
    lanes = [list(dict.fromkeys(span[0] for span in spans)) for spans in protocols.values()]
    heights = [len(purposes) + 0.4 for purposes in lanes]
    size = (8.5, 1.1 + 0.27 * sum(heights) + 0.25 * len(lanes))
    figure, panels = plt.subplots(
        len(lanes), figsize=size, sharex=True, squeeze=False, height_ratios=heights
    )
    origin, hatched = pd.Timestamp(origin), False
    for axes, purposes, (name, spans) in zip(panels[:, 0], lanes, protocols.items(), strict=True):
        for purpose, first, last in spans:
            span = pd.Timestamp(first), pd.Timestamp(last)
            hatched |= _draw_span(axes, purposes.index(purpose), purpose, *span, origin)
        line = axes.axvline(origin, color="black", linewidth=1.2, label="forecast origin")  # type: ignore[arg-type]
        axes.set_yticks(range(len(purposes)), purposes)
        axes.set_ylim(len(purposes) - 0.4, -0.6)
        axes.set_title(name, fontweight="normal", fontsize=10)
        axes.grid(axis="y", visible=False)
    keys = [line, *([Patch(label="used before it was known", **_TOO_EARLY)] if hatched else [])]  # type: ignore[arg-type]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    figure.suptitle(title)


def _draw_span(
    axes: Axes,
    lane: int,
    purpose: str,
    first: pd.Timestamp,
    last: pd.Timestamp,
    origin: pd.Timestamp,
) -> bool:
    """Draw one bar, and say whether part of it was used too early."""
    role = next((role for role in _COLOURS if purpose.lower().startswith(role)), "")
    edges = lane - 0.32, lane + 0.32
    axes.fill_between([first, last], *edges, facecolor=COLOURS[_COLOURS.get(role, "green")])  # type: ignore[list-item]
    too_early = role != "test" and last > origin
    if too_early:
        axes.fill_between([max(first, origin), last], *edges, **_TOO_EARLY)  # type: ignore[arg-type,list-item]
    return too_early
