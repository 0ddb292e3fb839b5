"""Tiny notebooks for tests of execution, and ways to watch the processes that run them."""

import time

import nbformat
import psutil

#: A cell that says which process it is in, then holds the interpreter's lock for hours.
HANG = """
import os, pathlib
pathlib.Path({folder!r}, f"{{os.getpid()}}.pid").touch()
sum(range(10**14))
"""


def write_notebook(path, parameters, *sources):
    """Write a notebook of a title, a parameters cell and code cells, and return its path."""
    new = nbformat.v4
    cells = [
        new.new_markdown_cell("# A test"),
        new.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        *map(new.new_code_cell, sources),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new.new_notebook(cells=cells), path)
    return path


def wait_for(condition, seconds=180):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def hanging_kernel(folder):
    """Wait for a `HANG` cell to start, and return its process."""
    return psutil.Process(int(wait_for(lambda: next(folder.glob("*.pid"), None)).stem))


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def write_small_lesson(path, *more):
    """Write a lesson that saves one forecast and the combiner's claims, and then runs `more`."""
    start = """
import pandas as pd
from carga.course import start_lesson
lesson = start_lesson(globals(), study="combiner")
row = dict(series="s", model="m", protocol="strict", origin=0, time=1, actual=2.0, forecast=3.0)
lesson.save_forecasts(pd.DataFrame([row]))
card = lesson.scorecard(rest="Not run.")
"""
    return write_notebook(path, f'output_dir: str = "build/{path.stem}"', start, *more)
