"""Gather the claims that the lessons recorded into `scorecard.csv` and `scorecard.html`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from carga.course.scorecard import Scorecard
from carga.course.verdicts import COLUMNS, MISSING, VERDICTS, judge
from carga.data import published
from carga.data.writing import write_atomically, write_csv
from carga.runs.pages import render


def gather_claims(out: Path, lessons: Sequence[str]) -> pd.DataFrame:
    """Return the rows of every study among `lessons`. A study that wrote none has them missing."""
    tables = []
    for study, lesson in published.studies()["lesson"].items():
        path = out / lesson / "claims.csv"
        if lesson in lessons and path.is_file():
            tables.append(pd.read_csv(path, dtype=str, keep_default_na=False))
        elif lesson in lessons:
            tables.append(judge(str(study), {}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def unanswered(rows: pd.DataFrame) -> list[str]:
    """Return a sentence for each lesson that left claims with neither a value nor a reason."""
    lessons = published.studies()["lesson"]
    return [
        f"{lessons[study]}.ipynb: {len(claims)} claims have neither a value nor a reason, "
        f"starting with {claims.iloc[0]}."
        for study, claims in rows[rows["verdict"] == MISSING].groupby("study")["claim"]
    ]


def page_values(cards: Mapping[str, Scorecard], lesson_folder: str) -> dict[str, object]:
    """Return what the scorecard templates need, with links into `lesson_folder`."""
    studies = [
        {
            "name": name,
            "about": about.to_dict(),
            "card": cards[name],
            "link": f"{lesson_folder}/{about['lesson']}.html",
        }
        for name, about in published.studies().iterrows()
        if name in cards
    ]
    any_missing = any(MISSING in card.counts() for card in cards.values())
    return {"studies": studies, "verdicts": [*VERDICTS, MISSING] if any_missing else VERDICTS}


def write_scorecard(rows: pd.DataFrame, out: Path, failures: Sequence[str]) -> dict[str, Scorecard]:
    """Write both files, and return each study's rows."""
    cards = {str(name): Scorecard.of(part) for name, part in rows.groupby("study", sort=False)}
    write_csv(rows, out / "scorecard.csv")
    page = render("scorecard.html", failures=failures, **page_values(cards, "html"))
    write_atomically(out / "scorecard.html", page)
    return cards
