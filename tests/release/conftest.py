import pytest
from support.releases import RELEASES, unpack_release


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """The folder of a released version's files."""
    return unpack_release(request.param, tmp_path_factory.mktemp("release"))
