import json
import os
import subprocess
import sys

import pytest
from filelock import FileLock
from support import surface
from support.releases import RELEASES, unpack_release


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A temporary folder that all the workers of this run see."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session")
def unpacked(shared_folder):
    """A function that returns the folder of a commit's files, which is named after the commit."""

    def unpack(commit):
        folder = shared_folder / commit
        with FileLock(f"{folder}.lock"):
            return folder if folder.exists() else unpack_release(commit, folder)

    return unpack


@pytest.fixture(scope="session", params=RELEASES)
def release(request, unpacked):
    """The folder of a released version's files."""
    return unpacked(request.param)


@pytest.fixture(scope="session")
def released(release):
    """What a program could use of the release: its names, parameters and flags."""
    saved = release.with_suffix(".json")
    with FileLock(f"{saved}.lock"):
        if not saved.exists():
            environment = os.environ | {"PYTHONPATH": str(release / "helpers")}
            command = [sys.executable, "-P", surface.__file__]
            saved.write_bytes(subprocess.check_output(command, env=environment))
    found = json.loads(saved.read_bytes())
    assert found["from"].startswith(str(release))
    return found
