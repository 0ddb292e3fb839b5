import pytest

from carga import read_series


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def save_and_read(content, column=None, reader=read_series, **options):
        path = tmp_path / "load.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, column, **options)

    return save_and_read
