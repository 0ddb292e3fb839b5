"""Enter lesson 04's results on the scorecard. Tables of scores have Table VI's layout."""

import pandas as pd

from carga.course.lesson import Lesson


def comparisons(scores: pd.DataFrame) -> dict[str, float]:
    """Return the measured quantity behind each of the paper's four comparisons."""
    error = scores["out_mape"]
    components = error[["component 1", "component 2", "component 3"]]
    return {
        "u_under_one": scores[["in_u", "out_u"]].max(axis=None),
        "error_grows": components.diff().min(),
        "component1_wins": error["component 1"] - error["correlation"],
        "combination_wins": error["combination"] - error.drop("combination").min(),
    }


def record_printed(lesson: Lesson, table6: pd.DataFrame) -> None:
    """Record the comparisons as the printed Table VI itself settles them."""
    found = comparisons(table6) | {
        "best_in_sample": table6["in_mape"].rank()["combination"],
        "half_percent": table6.loc["combination", "in_mape"],
    }
    for claim, value in found.items():
        lesson.record(f"printed.{claim}", value, original=True)


def record_comparisons(lesson: Lesson, protocol: str, scores: pd.DataFrame) -> None:
    """Record the comparisons for one protocol, from its scores by seed and model."""
    by_seed = [comparisons(rows.droplevel("seed")) for _, rows in scores.groupby("seed")]
    for claim, values in pd.DataFrame(by_seed).items():
        tied = abs(values.median()) < 0.05
        note = "Nearly a tie: the gap is under 0.05 points of MAPE." if tied else ""
        lesson.record(f"{protocol}.{claim}", values, note)


def record_table6(lesson: Lesson, scores: pd.DataFrame) -> None:
    """Record the twenty figures of Table VI, from our scores by seed and model."""
    for model, rows in scores.groupby("model"):
        for measure, values in rows.items():
            lesson.record(f"table6.{model.replace(' ', '')}.{measure}", values)
    lesson.record("as_published.half_percent", scores["in_mape"].xs("combination", level="model"))
