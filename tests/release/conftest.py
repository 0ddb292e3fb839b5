import json
import os
import subprocess
import sys

import pytest
from support import surface
from support.releases import RELEASES, unpack_release


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """The folder of a released version's files."""
    return unpack_release(request.param, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def released(release):
    """What a program could use of the release: its names, parameters and flags."""
    environment = os.environ | {"PYTHONPATH": str(release / "helpers")}
    command = [sys.executable, "-P", surface.__file__]
    found = json.loads(subprocess.check_output(command, env=environment))
    assert found["from"].startswith(str(release))
    return found
