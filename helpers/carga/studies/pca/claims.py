"""Enter lesson 04's results on the scorecard. Tables of scores have Table VI's layout."""

from collections.abc import Mapping

import pandas as pd

from carga.course.lesson import Lesson
from carga.data import samples
from carga.evaluation.backtests import backtest, rolling_origins
from carga.evaluation.measures import mape
from carga.forecasters.naive import SeasonalNaive
from carga.forecasters.pca_combination import PCACombination
from carga.studies.pca.data import PAPER_MONTHS
from carga.studies.pca.plan import STUDY_MONTHS

_STEP_CLAIMS = {
    "target as an input": "target_included",
    "as_published": "target_removed",
    "chosen on validation": "chosen_on_validation",
    "strict": "strict",
}


def comparisons(scores: pd.DataFrame) -> dict[str, float]:
    """Return the measured quantity behind each of the paper's four comparisons."""
    error = scores["out_mape"]
    return {
        "u_under_one": scores[["in_u", "out_u"]].max(axis=None),
        "error_grows": error["component 3"] - error["component 1"],
        "component1_wins": error["component 1"] - error["correlation"],
        "combination_wins": error["combination"] - error.drop("combination").min(),
    }


def record_printed(lesson: Lesson, table6: pd.DataFrame) -> None:
    """Record the comparisons as the printed Table VI itself settles them, and the background."""
    inside = table6["in_mape"]
    found = comparisons(table6) | {
        "best_in_sample": inside.rank()["combination"],
        "component1_in_sample": inside["component 1"] - inside["correlation"],
        "half_percent": inside["combination"],
    }
    for claim, value in found.items():
        lesson.record(f"printed.{claim}", value, original=True)
    used = samples.consumption().loc[slice(*PAPER_MONTHS)].sum()
    lesson.record("data.industry_share", 100 * used["industrial"] / used["total"])


def record_comparisons(lesson: Lesson, protocol: str, scores: pd.DataFrame) -> None:
    """Record the comparisons for one protocol, from its scores by seed and model."""
    by_seed = [comparisons(rows.droplevel("seed")) for _, rows in scores.groupby("seed")]
    for claim, values in pd.DataFrame(by_seed).items():
        lesson.record(f"{protocol}.{claim}", values)


def record_table6(lesson: Lesson, scores: pd.DataFrame) -> None:
    """Record the twenty figures of Table VI, from our scores by seed and model."""
    for model, rows in scores.groupby("model"):
        for measure, values in rows.items():
            lesson.record(f"table6.{model.replace(' ', '')}.{measure}", values)
    lesson.record("as_published.half_percent", scores["in_mape"].xs("combination", level="model"))


def record_steps(lesson: Lesson, errors: Mapping[str, pd.DataFrame]) -> None:
    """Record the combination's test MAPE at each step that was run, from tables by seed."""
    for step, claim in _STEP_CLAIMS.items():
        if step in errors:
            lesson.record(f"steps.{claim}", errors[step]["combination"])


def record_backtest(
    lesson: Lesson, variables: pd.DataFrame, lags: pd.Series, random_state: int
) -> None:
    """Record the strict forecaster's error against last year's, in up to ten last years."""
    y, X = variables.iloc[:, 0], variables.iloc[:, 1:]
    origins = rolling_origins(y, 12, min(10, len(y) // 12 - 4))
    errors = []
    for model in (
        PCACombination(publication_lags=lags, random_state=random_state),
        SeasonalNaive(),
    ):
        rows = backtest(model, y, origins, 12, X, on_failure="naive", memory=STUDY_MONTHS)
        errors.append(mape(rows["actual"], rows["forecast"]))
    lesson.record("backtest.ratio", errors[0] / errors[1])
