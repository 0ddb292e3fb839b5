"""One import explains the package, and costs little."""

import importlib
import subprocess
import sys

import pytest

PUBLIC = ["", ".automatic", ".course", ".data", ".evaluation", ".features", ".forecasters"]


def loaded_by(code):
    code = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True).stderr.split())


@pytest.mark.parametrize("package", [*PUBLIC, ".networks"])
def test_every_declared_name_exists_and_is_explained(package):
    module = importlib.import_module(f"carga{package}")
    assert module.__all__
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_help_loads_no_numerical_library():
    loaded = loaded_by("import carga.cli; carga.cli.main(['--help'])")
    assert b"carga.cli" in loaded and not loaded & {b"numpy", b"pandas"}


def test_the_analysts_command_loads_nothing_of_the_course():
    loaded = loaded_by("import carga.cli.forecast, carga.runs.forecast")
    assert b"carga.automatic.procedure" in loaded
    assert not loaded & {b"carga.course", b"carga.studies"}
