"""The table of moves forwards modules and single names."""

import importlib
import pickle
import subprocess
import sys

import pytest

from carga._compat import MODULES, NAMES


def test_every_row_leads_somewhere():
    for old, new in MODULES.items():
        assert importlib.import_module(old) and importlib.import_module(new)
    for old, names in NAMES.items():
        for name, new in names.items():
            home, _, new_name = new.partition(":")
            moved = getattr(importlib.import_module(home), new_name)
            assert getattr(importlib.import_module(old), name) is moved


def test_a_pickle_of_a_release_finds_its_class():
    from carga.forecasters import PCACombination

    assert pickle.loads(b"ccarga.forecasters.pca\nPCACombination\n.") is PCACombination


@pytest.mark.parametrize(
    "code",
    [
        "import carga; carga.evaluation.measures.mad",
        "from carga.errors import suggest",
        "from carga.features import lags; lags.lag_matrix",
        "from carga.forecasters.automatic import *; forecast_automatically",
    ],
)
def test_each_way_of_importing_works_in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from carga.arrays import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("carga.course.studies.nothing")
