"""Make a finished run's results the stored ones: `python -m carga.runs.store build`."""

import json
import sys
from pathlib import Path

import pandas as pd

from carga.course.auditing.audit import read_results
from carga.data import published
from carga.data.locations import RESULTS
from carga.data.writing import write_atomically, write_csv
from carga.runs.documents import documents, up_to_date
from carga.runs.stored import (
    CHECKSUMS,
    conclusion,
    data_checksums,
    stored_findings,
    verdicts_in_brief,
)


def store_results(out: Path) -> list[str]:
    """Store what the notebooks that ran through wrote, and return what is left to do by hand."""
    record = json.loads((out / "run.json").read_bytes())
    ran = {name for name, run in record["lessons"].items() if run["status"] == "ok"}
    to_do = [run["error"] for run in record["lessons"].values() if run["error"]]
    for study, lesson in published.studies()["lesson"].items():
        if lesson in ran:
            claims = (out / lesson / "claims.csv").read_bytes()
            write_atomically(RESULTS / "claims" / f"{study}.csv", claims)
        if f"audits/{study}" in ran:
            readings = read_results(out / "audits" / str(study) / "readings.csv")
            write_csv(readings.assign(stored=readings["source"] != ""), RESULTS / f"{study}.csv")
        if not conclusion(str(study), findings := stored_findings(str(study))):
            to_do.append(
                f"The verdicts on {study} have changed. In data/results/conclusions.csv, rewrite "
                f"its sentence and set its verdicts to: {verdicts_in_brief(findings)}"
            )
    write_csv(pd.DataFrame(data_checksums().items(), columns=["file", "sha256"]), CHECKSUMS)
    for path in documents():
        write_atomically(path, up_to_date(path))
    return to_do


if __name__ == "__main__":
    sys.exit("\n".join(store_results(Path(sys.argv[1]))) or None)
