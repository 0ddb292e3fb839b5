"""Compare a run with the stored results, so that a fault of ours is not blamed on a paper."""

import math

import pandas as pd

from carga.course.auditing.audit import stored_readings
from carga.course.verdicts import MISSING
from carga.runs.stored import CHECKSUMS, data_checksums, stored_claims, stored_findings

#: Another platform may move a figure by this share of its size, by the kind of data...
_SHARE = {"original": 0.001, "stand-in": 0.01}
#: ...or by this share of its range over seeds or its interval, or by this much outright.
_SHARE_OF_SPREAD, _LEAST = 0.05, 0.001


def damaged_files() -> list[str]:
    """Return a sentence for each bundled data file that is not as we stored it."""
    try:
        expected = pd.read_csv(CHECKSUMS, index_col="file")["sha256"].to_dict()
    except (OSError, ValueError, KeyError):
        expected = {CHECKSUMS.name: ""}
    found = data_checksums()
    return [
        f"data/{name} is missing or damaged. Restore it with `git checkout data`, or reinstall."
        for name, digest in expected.items()
        if found.get(name) != digest
    ]


def _number(text: object) -> float:
    try:
        return float(str(text))
    except ValueError:
        return math.nan


def _differs(ours: object, stored: object, share: float, spread: float) -> bool:
    new, old = _number(ours), _number(stored)
    if math.isnan(new) or math.isnan(old):
        return str(ours) != str(stored)
    allowed = max(_LEAST, 0 if math.isnan(spread) else _SHARE_OF_SPREAD * spread)
    return not math.isclose(new, old, rel_tol=share, abs_tol=allowed)


def _shown(value: object) -> str:
    return str(value) or "nothing" if math.isnan(_number(value)) else f"{_number(value):.4g}"


def _moved(
    ours: pd.DataFrame, stored: pd.DataFrame, keys: list[str], values: list[str]
) -> list[str]:
    """Describe each row that only one table has, or whose verdict or `values` are not the same."""
    new, old = (
        {" ".join(row[keys]): row for _, row in table.iterrows()} for table in (ours, stored)
    )
    moved = [f"{name}: stored, but not in this run" for name in old if name not in new]
    for name, row in new.items():
        if name not in old:
            moved.append(f"{name}: in this run, but not stored")
            continue
        was = old[name]
        share, spread = _SHARE.get(was["data"], 0.01), _number(was["high"]) - _number(was["low"])
        changes = [
            f"{column} {_shown(row[column])}, stored {_shown(was[column])}"
            for column in values
            if _differs(row[column], was[column], share, spread)
        ]
        if changes:
            moved.append(f"{name}: {'; '.join(changes)}")
    return moved


def _from_other_files(readings: pd.DataFrame, stored: pd.DataFrame) -> set[str]:
    """Return the kinds of data that were computed from other files than the stored results."""
    sources = set(zip(stored["data"], stored["source"], strict=True))
    pairs = zip(readings["data"], readings["source"], strict=True)
    return {data for data, source in pairs if source and (data, source) not in sources}


def compare_with_stored(
    rows: pd.DataFrame, findings: pd.DataFrame, readings: pd.DataFrame
) -> tuple[list[str], list[str]]:
    """Return a sentence for each result that moved, and one for each part not compared.

    Publishers revise their files, so results from other files may differ with no fault of ours.
    """
    moved, notes = [], []
    for study, ours in rows.groupby("study", sort=False):
        if not ours["verdict"].isin([MISSING, "untestable"]).all():  # Else its lesson failed.
            values = ["ours", "low", "high", "verdict"]
            moved += _moved(ours, stored_claims(str(study)), ["study", "claim"], values)
    for study, ours in readings.groupby("study", sort=False):
        stored, keys = stored_readings(str(study)), ["study", "claim", "data"]
        others = _from_other_files(ours, stored)
        notes += [
            f"The {data} results for {study} come from other files than the stored ones did, so "
            "the two were not compared."
            for data in sorted(others)
        ]
        tables = (findings[findings["study"] == study], stored_findings(str(study)), ours, stored)
        found, was_found, read, was_read = (t[~t["data"].isin(others)] for t in tables)
        moved += _moved(found, was_found, keys, ["verdict"])
        moved += _moved(read, was_read, [*keys, "reading"], ["effect", "low", "high"])
    return moved, notes
