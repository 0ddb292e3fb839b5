"""An audit's plan, figure and findings, as its notebook shows them."""

import textwrap
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from carga._common import COLOURS
from carga.course.auditing.findings import DATA_KINDS, effect_in_words
from carga.course.auditing.plan import POOLED, Claim, Plan

#: A gain below this is drawn at the edge, so that one wild reading does not flatten the rest.
_LOWEST_DRAWN = -1.5


@dataclass(frozen=True, repr=False)
class Tables:
    """Tables of words, shown in full and aligned left."""

    shown: list[pd.DataFrame]

    def __repr__(self) -> str:
        rows = [row for table in self.shown for row in table.astype(str).to_numpy()]
        return "\n".join(" | ".join(row).rstrip(" |") for row in rows)

    def _repr_html_(self) -> str:
        html = "".join(table.to_html(index=False, border=0) for table in self.shown)
        for tag in ("td", "th"):
            html = html.replace(f"<{tag}>", f'<{tag} style="text-align:left">')
        return html


def plan_tables(plan: Plan) -> Tables:
    """Lay out the claims, then the readings."""
    claims = [[c.name, c.statement, c.whose, c.effect, c.readings[0]] for c in plan.claims]
    names = [*plan.readings, *([POOLED] if any(c.kind == "gain" for c in plan.claims) else [])]
    readings = [[name, *plan.reading(name)] for name in names]
    return Tables(
        [
            pd.DataFrame(claims, columns=["Claim", "Statement", "Whose", "Effect", "Main reading"]),
            pd.DataFrame(readings, columns=["Reading", "The open choice", "What it takes"]),
        ]
    )


def findings_table(findings: pd.DataFrame) -> Tables:
    """Lay out the findings."""
    columns = {
        "Claim": findings["statement"],
        "Whose": findings["whose"],
        "Data": findings["data"] + findings["stored"].map({True: " (stored)", False: ""}),
        "Verdict": findings["verdict"],
        "Effect (95% interval)": findings.apply(effect_in_words, axis="columns"),
        "Series": findings["n_series"],
        "Windows": findings["n_windows"],
        "Turns on": findings["turns_on"],
    }
    return Tables([pd.DataFrame(columns)])


def draw_readings(claims: list[Claim], findings: pd.DataFrame, readings: pd.DataFrame) -> None:
    """Draw a row of panels for each claim: its effect under every reading, by kind of data."""
    parts = [readings[readings["claim"] == claim.name] for claim in claims]
    heights = [1.15 + 0.21 * part["reading"].nunique() for part in parts]
    figure = plt.figure(figsize=(9, sum(heights)), layout="constrained")
    rows = figure.subfigures(len(claims), 1, height_ratios=heights, squeeze=False)[:, 0]
    verdicts = findings.set_index(["claim", "data"])["verdict"]
    for row, claim, part in zip(rows, claims, parts, strict=True):
        kinds = [data for data in DATA_KINDS if (part["data"] == data).any()]
        names = [name for name in [*claim.readings, POOLED] if (part["reading"] == name).any()]
        panels = row.subplots(1, len(kinds), sharey=True, squeeze=False)[0]
        whose = "The authors' claim" if claim.whose == "authors" else "Our claim"
        title = textwrap.fill(f"{whose}: {claim.statement}", 100)
        row.suptitle(title, x=0.01, ha="left", size=10.5)
        row.supxlabel(f"{claim.effect}; right of 0 supports the claim", size=9)
        for axes, data in zip(panels, kinds, strict=True):
            _draw_panel(axes, claim, names, part[part["data"] == data])
            axes.set_title(f"{data} data: {verdicts[claim.name, data]}", size=9.5, weight="normal")
        labels = [f"{name} (main)" if name == claim.readings[0] else name for name in names]
        panels[0].set_yticks(range(len(names)), labels, size=9)
        panels[0].set_ylim(len(names) - 0.4, -0.6)


def _draw_panel(axes: Axes, claim: Claim, names: list[str], readings: pd.DataFrame) -> None:
    floor = _LOWEST_DRAWN if claim.kind == "gain" else -np.inf
    axes.axvline(0, color="black", linewidth=1)
    for _, reading in readings.iterrows():
        place = names.index(reading["reading"])
        colour = COLOURS["red" if reading["main"] else "blue"]
        low, effect, high = np.maximum(reading[["low", "effect", "high"]].to_numpy(float), floor)
        axes.plot([low, high], [place, place], color=colour, linewidth=2)
        axes.plot(effect, place, "D" if reading["main"] else "o", color=colour, markersize=5)
        if floor in (low, effect):
            axes.plot(floor, place, "<", color=colour, markersize=9)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if claim.kind == "gain":
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params(labelsize=9)
