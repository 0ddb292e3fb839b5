"""A batch's two tables. Their rows follow the plan, whatever order the runs finished in."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from carga.course.lesson import FORECAST_COLUMNS
from carga.runs.batch.attempt import FORECASTS, Outcome, read_forecasts
from carga.runs.batch.folder import RUNS_TABLE, BatchFolder
from carga.runs.batch.plan import Plan

_OWN_COLUMNS = ("run", "status", "seconds", "error")


def _heading(parameter: str) -> str:
    return f"parameter_{parameter}" if parameter in _OWN_COLUMNS else parameter


def _cell(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else str(value)


def _all_ok(plan: Plan, outcomes: Mapping[str, Outcome]) -> bool:
    return all(run.name in outcomes and not outcomes[run.name].error for run in plan.runs)


def write_runs(plan: Plan, outcomes: Mapping[str, Outcome], folder: BatchFolder) -> None:
    """Write `runs.csv`, with a row for each run that has an outcome."""
    rows = []
    for run in plan.runs:
        if outcome := outcomes.get(run.name):
            ending = ["failed" if outcome.error else "ok", round(outcome.seconds, 2), outcome.error]
            rows.append([run.name, *map(_cell, run.shown.values()), *ending])
    columns = [_OWN_COLUMNS[0], *map(_heading, plan.runs[0].shown), *_OWN_COLUMNS[1:]]
    folder.owner.write_table(
        RUNS_TABLE, pd.DataFrame(rows, columns=columns), _all_ok(plan, outcomes)
    )


def write_forecasts(plan: Plan, outcomes: Mapping[str, Outcome], folder: BatchFolder) -> None:
    """Gather the successful runs' forecasts, each row with its run and its grid values."""
    parts = []
    for run in plan.runs:
        if not outcomes[run.name].error and len(rows := read_forecasts(folder.of(run.name))):
            labels = {_heading(name): _cell(run.shown[name]) for name in plan.varied}
            new = {heading: text for heading, text in labels.items() if heading not in rows}
            parts.append(rows.assign(run=run.name, **new))
    empty = pd.DataFrame(columns=[*FORECAST_COLUMNS, "run"])
    # As categories, each distinct text is made safe for a spreadsheet once, not once a row.
    table = pd.concat(parts or [empty], ignore_index=True).astype("category")
    folder.owner.write_table(FORECASTS, table, _all_ok(plan, outcomes))
