"""A running audit: it collects scores, then displays and writes its findings."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from carga._common import COLOURS
from carga.course._lesson import Lesson, start_lesson
from carga.course.auditing._findings import (
    DATA_KINDS,
    READING_COLUMNS,
    effect_in_words,
    findings_of,
    reading_effects,
)
from carga.course.auditing._plan import POOLED, Claim, Plan
from carga.data._locations import RESULTS
from carga.data._publisher_files import MissingFiles, PublisherFiles
from carga.data.outputs._run_files import AUDIT_FILES
from carga.errors import InputError

#: A gain below this is drawn at the edge, so that one outlier does not flatten the rest.
_LOWEST_DRAWN = -1.5


@dataclass(frozen=True, repr=False)
class Tables:
    """Tables of text, shown in full and aligned left."""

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
    """Tabulate the claims, then the interpretations."""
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
    """Tabulate the findings."""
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
    """Draw each claim's effect under every interpretation, in a panel for each kind of data."""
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


class Audit:
    """An audit notebook's scores and the findings from them. `start_audit` makes one.

    Scores are a table with a row for each `claim`, `reading`, `series` and `window`, whose `value`
    and `reference` give the effect. Label a window by its first date, alike for all its series.
    """

    def __init__(self, plan: Plan, lesson: Lesson, data_dir: str = "") -> None:
        self.plan, self._lesson, self._data_dir = plan, lesson, data_dir
        self._parts: dict[tuple[str, ...], pd.DataFrame] = {}

    def describe(self) -> Tables:
        """Return the plan, for display."""
        return plan_tables(self.plan)

    def add(self, data: str, scores: pd.DataFrame) -> None:
        """Add the scores that this run computed on one kind of data."""
        self._keep(reading_effects(self.plan, data, scores).assign(source=""))

    def add_stored(self, data: str, compute: Callable[[PublisherFiles], pd.DataFrame]) -> None:
        """Add results that need the publishers' files, or more time than a plain run has.

        With `data_dir`, `compute` makes the scores. Without, or if it finds none of its files
        there, the results come from `data/results/`, and are marked as stored.
        """
        why = "Set data_dir, or run `carga reproduce --data DIR`, to recompute them."
        if self._data_dir:
            files = PublisherFiles(Path(self._data_dir))
            try:
                readings = reading_effects(self.plan, data, compute(files))
            except MissingFiles as error:
                why = str(error)
            else:
                self._keep(readings.assign(source=files.fingerprint()))
                print(f"Computed the {data} results from: {files.used() or 'the bundled data'}.")
                return
        stored = stored_readings(self.plan.study)
        stored = stored[(stored["data"] == data) & (stored["source"] != "")]
        if stored.empty:
            raise InputError(f"No {data} results are stored. Run: make store-results DATA=DIR")
        self._keep(stored.assign(stored=True))
        print(f"These {data} results are stored. {why}")

    def _keep(self, readings: pd.DataFrame) -> None:
        # Keyed, so that a cell run twice replaces its own rows.
        for key, rows in readings.groupby(["claim", "data", "reading"], sort=False):
            self._parts[key] = rows

    def readings(self) -> pd.DataFrame:
        """Return the effect of every claim under every interpretation added so far."""
        if not self._parts:
            raise InputError("The audit has no scores yet. Call add first.")
        return pd.concat(self._parts.values(), ignore_index=True)[[*READING_COLUMNS, "source"]]

    def draw(self, *claims: str) -> None:
        """Draw the claims named, or all of them, under every interpretation, ready for `show`."""
        readings = self.readings()
        names = claims or [c.name for c in self.plan.claims if c.name in set(readings["claim"])]
        draw_readings(list(map(self.plan.claim, names)), findings_of(self.plan, readings), readings)

    def findings(self) -> Tables:
        """Write `findings.csv` and `readings.csv`, and return the findings for display."""
        readings = self.readings()
        findings = findings_of(self.plan, readings)
        self._lesson.save_table("findings.csv", findings)
        self._lesson.save_table("readings.csv", readings)
        return findings_table(findings)


def read_results(path: Path) -> pd.DataFrame:
    """Read a table of findings or of interpretations, in which only a number can be missing."""
    text = dict.fromkeys(["claim", "reading", "source", "turns_on"], str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values={"low": "", "high": ""})


def stored_readings(study: str) -> pd.DataFrame:
    """Return a study's stored effects. Those from `add_stored` have a `source`."""
    path = RESULTS / f"{study}.csv"
    return (
        read_results(path) if path.is_file() else pd.DataFrame(columns=[*READING_COLUMNS, "source"])
    )


def start_audit(namespace: dict[str, Any], plan: Plan, force: bool = False) -> Audit:
    """Check a notebook's parameters, set the course's style, and return its `Audit`."""
    lesson = start_lesson(namespace, writes=AUDIT_FILES, force=force)
    if data_dir := namespace.get("data_dir", ""):
        PublisherFiles(Path(data_dir))  # A wrong folder stops here, before the long cells.
    return Audit(plan, lesson, data_dir)
