"""Every public function and class of the library has an example, and the example is right."""

import doctest
import importlib
import inspect
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

LIBRARY = [
    "carga", "carga.automatic", "carga.course", "carga.data", "carga.data.published",
    "carga.data.samples", "carga.evaluation", "carga.features", "carga.forecasters",
    "carga.networks",
]  # fmt: skip


def public_callables():
    found = {}
    for module in map(importlib.import_module, LIBRARY):
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            error = inspect.isclass(value) and issubclass(value, BaseException)
            if callable(value) and not error:
                found.setdefault(value, pytest.param(value, id=f"{module.__name__}.{name}"))
    return list(found.values())


@pytest.mark.parametrize("value", public_callables())
def test_the_example_runs(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = sys.modules[value.__module__]
    names = vars(module) | {"np": np, "pd": pd}
    tests = doctest.DocTestFinder().find(value, value.__name__, module, names)
    assert any(example.want for test in tests for example in test.examples), "It has no example"
    runner, report = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
    for test in tests:
        runner.run(test, out=report.append)
    plt.close("all")
    assert not runner.failures, "".join(report)
