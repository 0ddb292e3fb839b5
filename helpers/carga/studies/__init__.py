"""One package a paper: its data, experiment, audit, claims, figures and exercises.

`data/published/studies.csv` names them. All have the same modules, and the rest of carga asks
only for `_plan.PLAN`, `_publisher_data.SOURCES` and `_checks.EXERCISES`.
"""

import importlib
from typing import TYPE_CHECKING

from carga.data import published
from carga.data._publisher_files import Source

if TYPE_CHECKING:
    from carga.course.auditing import Plan

__all__ = ["audit_plan", "study_sources"]


def audit_plan(study: str) -> "Plan":
    """Return the claims and interpretations that a study's audit commits to."""
    return importlib.import_module(f"carga.studies.{study}._plan").PLAN


def study_sources() -> dict[Source, list[str]]:
    """Return each publisher's file that an audit can use, with the studies that use it."""
    by_name: dict[str, tuple[Source, list[str]]] = {}
    for study in published.studies().index:
        for source in importlib.import_module(f"carga.studies.{study}._publisher_data").SOURCES:
            by_name.setdefault(source.names[0], (source, []))[1].append(study)
    return dict(by_name.values())
