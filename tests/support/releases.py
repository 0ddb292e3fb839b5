"""The released versions, unpacked from the project's history."""

import io
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
RELEASES = ["3bd38f8", "93b8972"]


def unpack_release(commit, folder):
    """Put a release's files in `folder`, or skip the test where there is no history."""
    try:
        archive = subprocess.run(
            ["git", "-C", ROOT, "archive", commit], capture_output=True, check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"The release {commit} comes from the Git history, which this copy lacks")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder
