"""Read stored lessons, and run them on a test's own data."""

import ast
import warnings
from contextlib import contextmanager

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
from IPython.core.formatters import DisplayFormatter
from IPython.display import display
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from carga.data._locations import find_lesson
from carga.runs.execute import NotebookFailed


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


@contextmanager
def own_settings():
    """Undo afterwards what `start_lesson` sets for the whole process."""
    names = ("max_rows", "max_columns", "max_colwidth", "width")
    options = [part for n in names for part in (f"display.{n}", pd.get_option(f"display.{n}"))]
    with plt.rc_context(), pd.option_context(*options), warnings.catch_warnings():
        try:
            yield
        finally:
            plt.close("all")


def run_cells(notebook, parameters):
    """Run a notebook as `execute_notebook` does, but in this process, and save no copy.

    A new kernel would spend seconds on importing the libraries and loading the compiled code.
    """
    loaded = load_notebook_node(str(notebook))
    loaded = parameterize_notebook(loaded, parameters, kernel_name="python3", language="python")
    history = []  # `start_lesson` checks the parameters against the cells that have run.
    namespace = {"__name__": "__main__", "In": history, "display": display}
    with own_settings():
        for source in (cell.source for cell in loaded.cells if cell.cell_type == "code"):
            history.append(source)
            place, lines = f"{notebook.name}, cell In [{len(history)}]", ast.parse(source).body
            try:
                if lines and isinstance(lines[-1], ast.Expr):
                    exec(compile(ast.Module(lines[:-1], []), place, "exec"), namespace)
                    shown = eval(compile(ast.Expression(lines[-1].value), place, "eval"), namespace)
                    DisplayFormatter().format(shown)
                else:
                    exec(compile(source, place, "exec"), namespace)
            except Exception as error:
                raise NotebookFailed(f"{place}: {type(error).__name__}: {error}") from error


def run_lesson(number, folder, **parameters):
    """Run a lesson with its outputs in `folder`, and return its forecasts."""
    run_cells(find_lesson(number), {"output_dir": str(folder), **parameters})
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
