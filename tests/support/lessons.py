"""Read stored lessons, and run them on a test's own data."""

import nbformat
import pandas as pd

from carga.data.locations import find_lesson
from carga.runs.execute import execute_notebook


def cells(path):
    return nbformat.read(path, as_version=4).cells


def tags(cell):
    return cell.metadata.get("tags", [])


def printed(cell):
    """Return the text of a code cell's stored outputs, without its figures' descriptions."""
    texts = [out.get("text") or out.get("data", {}).get("text/plain", "") for out in cell.outputs]
    return "\n".join(text for text in texts if not text.startswith("Figure: "))


def save(data, path):
    """Write a series or table as a clean CSV, and return its path as a parameter."""
    data.to_csv(path, index_label="time")
    return str(path)


def run_lesson(number, folder, **parameters):
    """Run a lesson with its outputs in `folder`, and return its forecasts."""
    parameters = {"output_dir": str(folder), **parameters}
    execute_notebook(find_lesson(number), folder / "executed.ipynb", parameters)
    return pd.read_csv(folder / "forecasts.csv")


def changed_forecasts(before, after, protocol, cut):
    """Say which models' forecasts, from origins up to `cut`, differ between two runs."""

    def made_by_then(table):
        known = pd.to_datetime(table["origin"], utc=True, format="ISO8601") <= pd.to_datetime(
            cut, utc=True
        )
        rows = table[known & (table["protocol"] == protocol)]
        return {model: list(group["forecast"]) for model, group in rows.groupby("model")}

    old, new = made_by_then(before), made_by_then(after)
    assert old, f"no {protocol} forecast has an origin up to {cut}"
    return sorted(model for model in old.keys() | new.keys() if old.get(model) != new.get(model))
