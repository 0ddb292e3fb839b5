"""The results that the project stores in `data/results/`, and the data's checksums."""

import hashlib

import pandas as pd

from carga.course.auditing.audit import stored_readings
from carga.course.auditing.findings import findings_of
from carga.course.verdicts import COLUMNS
from carga.data import published
from carga.data.locations import DATA, RESULTS
from carga.studies import audit_plan

CHECKSUMS = DATA / "checksums.csv"


def stored_claims(study: str) -> pd.DataFrame:
    """Return a study's stored scorecard rows, as text."""
    path = RESULTS / "claims" / f"{study}.csv"
    if not path.is_file():
        return pd.DataFrame(columns=COLUMNS)
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def stored_findings(study: str) -> pd.DataFrame:
    """Return the findings that follow from a study's stored readings."""
    return findings_of(audit_plan(study), stored_readings(study))


def all_stored_findings() -> pd.DataFrame:
    """Return every study's stored findings."""
    return pd.concat(map(stored_findings, published.studies().index), ignore_index=True)


def verdicts_in_brief(findings: pd.DataFrame) -> str:
    """Spell out one study's verdicts on a line."""
    return " ".join(findings["claim"] + "/" + findings["data"] + "=" + findings["verdict"])


def conclusion(study: str, findings: pd.DataFrame) -> str:
    """Return our sentence on a study, or "" if it was written for other verdicts than these."""
    written = pd.read_csv(RESULTS / "conclusions.csv", index_col=["study", "verdicts"])
    return str(written["conclusion"].get((study, verdicts_in_brief(findings)), ""))


def data_checksums() -> dict[str, str]:
    """Return the SHA-256 of each bundled data file as it is now, with any line ends."""
    found = {}
    for path in sorted([*DATA.rglob("*.csv"), *DATA.rglob("*.csv.gz")]):
        name, content = path.relative_to(DATA).as_posix(), path.read_bytes()
        if "/." not in f"/{name}" and path != CHECKSUMS:
            text = content.replace(b"\r\n", b"\n") if path.suffix == ".csv" else content
            found[name] = hashlib.sha256(text).hexdigest()
    return found
