"""carga works with any console encoding, and with nowhere to keep compiled code."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import carga
from carga.cli import main


@pytest.mark.parametrize("errors", ["strict", "surrogateescape"])
@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", r"ê\u0394"), ("ascii", r"\xea\u0394")])
def test_a_character_that_the_console_lacks_is_escaped(
    tmp_path, monkeypatch, encoding, errors, shown
):
    for name in ("stdout", "stderr"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, errors, write_through=True)
        monkeypatch.setattr(sys, name, stream)
    assert main(["lessons", str(tmp_path / "êΔ")]) == 0
    assert main(["batch", "êΔ", "--out", str(tmp_path / "out")]) == 2
    for stream in (sys.stdout, sys.stderr):
        assert shown in stream.buffer.getvalue().decode(encoding)


@pytest.mark.skipif(os.name == "nt", reason="Windows does not take its cache folder from HOME")
def test_compiled_code_runs_with_no_cache_folder(tmp_path):
    package, blocked = tmp_path / "carga", tmp_path / "a file"
    litter = shutil.ignore_patterns("__pycache__", "_bundled")
    shutil.copytree(Path(carga.__file__).parent, package, ignore=litter)
    (package / "probe.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(): return 7")
    # A file where a folder should be stops even a user who may write anywhere.
    for path in (package / "__pycache__", blocked):
        path.touch()
    names = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = os.environ | dict.fromkeys(names, str(blocked)) | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", "import numba, carga.probe; print(carga.probe.f())"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "7\n", done.stderr
    assert "set NUMBA_CACHE_DIR" in done.stderr
