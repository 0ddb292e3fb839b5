"""The files that a notebook will write, so that they can be checked before it runs."""

import re

FORECAST_FILES = ("forecast.csv", "report.html", "ranking.csv", "backtest.csv", "repairs.csv")
AUDIT_FILES = ("findings.csv", "readings.csv")
#: Lesson 10 writes and deletes this file by itself, to show the reader at work.
MADE_UP_EXPORT = "made_up_export.csv"


def files_written_by(code: str) -> list[str]:
    """Return the names that a notebook's code shows, those in `writes=[...]` among them."""
    names = ["forecasts.csv"]
    if re.search(r"start_lesson\(.*study=", code):
        names.append("claims.csv")
    if "write_results(" in code:
        names += FORECAST_FILES
    if "start_audit(" in code:
        names += AUDIT_FILES
    if MADE_UP_EXPORT in code:
        names.append(MADE_UP_EXPORT)
    for listed in re.findall(r"\bwrites=[\[(]([^\])]*)", code):
        names += re.findall(r"""["']([^"']+)["']""", listed)
    return names
