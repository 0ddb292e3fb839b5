"""A running audit: it gathers scores, judges them, and writes its findings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from carga.course.auditing.display import Tables, draw_readings, findings_table, plan_tables
from carga.course.auditing.findings import READING_COLUMNS, findings_of, reading_effects
from carga.course.auditing.plan import Plan
from carga.course.lesson import Lesson, start_lesson
from carga.data.locations import RESULTS
from carga.data.outputs.names import AUDIT_FILES
from carga.data.publishers import MissingFiles, PublisherFiles
from carga.errors import InputError


class Audit:
    """What an audit's notebook needs around its experiments. `start_audit` makes one.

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
        """Enter the scores that this run computed on one kind of data."""
        self._keep(reading_effects(self.plan, data, scores).assign(source=""))

    def add_stored(self, data: str, compute: Callable[[PublisherFiles], pd.DataFrame]) -> None:
        """Enter results that need the publishers' files, or more time than a plain run has.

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
        # Keyed by what they answer, so that a cell run twice replaces its own rows.
        for key, rows in readings.groupby(["claim", "data", "reading"], sort=False):
            self._parts[key] = rows

    def readings(self) -> pd.DataFrame:
        """Return the effect of every claim under every reading entered so far."""
        if not self._parts:
            raise InputError("The audit has no scores yet. Call add first.")
        return pd.concat(self._parts.values(), ignore_index=True)[[*READING_COLUMNS, "source"]]

    def draw(self, *claims: str) -> None:
        """Draw the claims named, or all of them, under every reading, ready for `show`."""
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
    """Read a table of findings or of readings, in which only a number can be missing."""
    text = dict.fromkeys(["claim", "reading", "source", "turns_on"], str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values={"low": "", "high": ""})


def stored_readings(study: str) -> pd.DataFrame:
    """Return the readings stored for a study. Those from `add_stored` have a `source`."""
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
