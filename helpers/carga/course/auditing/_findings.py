"""Compute each interpretation's effect from an audit's scores, and each claim's verdict.

In files, columns and released names, an interpretation is called a `reading`.
"""

import numpy as np
import pandas as pd

from carga._messages import suggest
from carga.course.auditing._plan import POOLED, Claim, Plan
from carga.errors import InputError
from carga.evaluation._comparison import Effect, mean_gap, pooled_gain, relative_gain, within_margin

#: The kinds of data, from the paper's own to the least like them.
DATA_KINDS = ("original", "closer", "stand-in")
SCORE_COLUMNS = ["claim", "reading", "series", "window", "value", "reference"]
READING_COLUMNS = [
    "study", "claim", "data", "reading", "main", "effect", "low", "high",
    "n_series", "n_windows", "choice", "stored",
]  # fmt: skip
FINDING_COLUMNS = [
    "study", "claim", "statement", "whose", "data", "verdict", "effect", "low", "high",
    "n_series", "n_windows", "n_readings", "turns_on", "kind", "measure", "stored",
]  # fmt: skip
#: Effects are rounded before they are judged, so that each verdict follows from the stored values.
DECIMALS = 4


def _effect(claim: Claim, reading: str, scores: pd.DataFrame) -> Effect:
    value, reference, window = (scores[name] for name in ("value", "reference", "window"))
    if claim.kind == "margin":
        return within_margin(value, reference, claim.margin, window)
    if claim.kind == "gap":
        return mean_gap(value, reference, window)
    return (pooled_gain if reading == POOLED else relative_gain)(value, reference, window)


def reading_effects(plan: Plan, data: str, scores: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each claim and interpretation that `scores` holds, in the plan's order."""
    if data not in DATA_KINDS:
        raise InputError(f"There is no kind of data {data!r}. {suggest(data, DATA_KINDS)}")
    if lacking := [name for name in SCORE_COLUMNS if name not in scores]:
        raise InputError(f"The scores lack the columns {lacking}.")
    rows = []
    for claim in sorted(map(plan.claim, scores["claim"].unique()), key=plan.claims.index):
        parts = dict(list(scores[scores["claim"] == claim.name].groupby("reading")))
        main = claim.readings[0]
        if main not in parts or set(parts) - set(claim.readings):
            raise InputError(
                f"{claim.name} was scored under {list(parts)}. It needs {main!r}, and may have "
                f"only the readings of its plan: {list(claim.readings)}."
            )
        planned = {name: parts[name] for name in claim.readings if name in parts}
        for name, part in (
            planned | ({POOLED: parts[main]} if claim.kind == "gain" else {})
        ).items():
            effect = np.round(_effect(claim, name, part), DECIMALS) + 0.0
            counts = part["series"].nunique(), part["window"].nunique()
            choice = plan.reading(name).choice
            rows.append(
                [plan.study, claim.name, data, name, name == main, *effect, *counts, choice, False]
            )
    return pd.DataFrame(rows, columns=READING_COLUMNS)


def verdict_of(readings: pd.DataFrame) -> tuple[str, str]:
    """Return the verdict on one claim for one kind of data, and the choices that change it.

    It `depends` if two interpretations' confidence intervals lie on opposite sides of 0, or if the
    main one's lies on one side and another's effect on the other. Otherwise it `holds` or `fails`
    if the main confidence interval lies above or below 0, and is `inconclusive` if not.
    """
    side = (readings["low"] > 0).astype(int) - (readings["high"] < 0).astype(int)
    (main_side,) = side[readings["main"]]
    if main_side:
        opposed = readings["effect"] * main_side < 0
    else:
        opposed = (side != 0) & (side.max() - side.min() == 2)
    if opposed.any():
        return "depends", "; ".join(readings.loc[opposed, "choice"].unique())
    return {1: "holds", -1: "fails", 0: "inconclusive"}[main_side], ""


def findings_of(plan: Plan, readings: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each claim and kind of data, with its main interpretation's effect."""
    rows = []
    for claim in plan.claims:
        for data in DATA_KINDS:
            part = readings[(readings["claim"] == claim.name) & (readings["data"] == data)]
            if part["main"].any():
                # In the plan's order, whether a row was stored or computed.
                places = part["reading"].map([*claim.readings, POOLED].index)
                part = part.iloc[np.argsort(places.to_numpy())]
                verdict, turns_on = verdict_of(part)
                words = {"statement": claim.statement, "whose": claim.whose, "kind": claim.kind}
                judged = {"verdict": verdict, "turns_on": turns_on, "n_readings": len(part)}
                more = {"measure": claim.effect, "stored": bool(part["stored"].any())}
                rows.append(part[part["main"]].iloc[0].to_dict() | words | judged | more)
    return pd.DataFrame(rows, columns=FINDING_COLUMNS)


def effect_in_words(finding: pd.Series) -> str:
    """Format an effect and its confidence interval, a relative gain as a percentage."""
    gain = finding["kind"] == "gain"
    size = np.nanmax(np.abs([finding["low"], finding["high"], finding["effect"]]))
    decimals = (0 if size >= 0.1 else 1) if gain else (1 if size >= 5 else 2)
    effect, low, high = (
        f"{finding[end] * (100 if gain else 1):+.{decimals}f}".replace("-", "−")
        for end in ("effect", "low", "high")
    )
    interval = "no interval" if np.isnan(finding["low"]) else f"{low} to {high}"
    return f"{effect}{'%' if gain else ''} ({interval})"
