"""Lesson 07's entries in the scorecard that teach nothing."""

import pandas as pd

from carga.course.auditing.audit import stored_readings
from carga.course.lesson import Lesson
from carga.evaluation import Effect


def record_table(lesson: Lesson, years: int, scores: pd.DataFrame, original: bool) -> None:
    """Record the errors of Table 2, for three years of history, or of Table 4, for five."""
    label = {3: "table2", 5: "table4"}[years]
    for (model, measure), value in scores[["rmse", "mad", "mape", "theil_u"]].stack().items():
        lesson.record(f"{label}.{model.lower()}.{measure}", value, original=original)


def record_states(lesson: Lesson) -> None:
    """Quote the audit's stored result for the 27 states, whose series are not bundled."""
    readings = stored_readings("combiner").set_index(["claim", "data", "reading"]).sort_index()
    effect = 100 * readings.loc[("beats_last_year", "closer", "as published"), list(Effect._fields)]
    note = "Stored by the audit, which judges it. `carga reproduce --data DIR` recomputes it."
    lesson.record("all_states", Effect(*effect), note, original=False)
