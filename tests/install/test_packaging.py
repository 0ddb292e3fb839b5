"""What the built files hold. `check_wheel.py` installs the wheel and uses it."""

import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("data", "notebooks", "plans")
STRAYS = (
    "notebooks/build/01_dropped/forecasts.csv",
    "notebooks/.ipynb_checkpoints/01_dropped-checkpoint.ipynb",
    "data/published/.ipynb_checkpoints/dropped-checkpoint.csv",
    "data/samples/__pycache__/dropped.pyc",
    "helpers/carga/networks/__pycache__/dropped.nbi",
)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the project, littered as by a day's work."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in (*FOLDERS, "helpers"):
        litter = shutil.ignore_patterns(".*", "__pycache__", "build", "Untitled*")
        shutil.copytree(ROOT / name, copy / name, ignore=litter)
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    for name in STRAYS:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).touch()
    return copy


def wheel_of(project, folder, version="standard"):
    (path,) = WheelBuilder(str(project)).build(directory=str(folder), versions=[version])
    with zipfile.ZipFile(path) as wheel:
        return {entry.filename: entry.CRC for entry in wheel.infolist()}


def test_the_wheel_holds_the_course_and_no_litter(checkout, tmp_path):
    names = wheel_of(checkout, tmp_path)
    files = [path for name in FOLDERS for path in (checkout / name).rglob("*") if path.is_file()]
    course = {
        path.relative_to(checkout).as_posix() for path in files if path.suffix not in (".py", ".R")
    }
    bundled = {name.removeprefix("carga/_bundled/") for name in names if "_bundled" in name}
    assert bundled == course - set(STRAYS)
    assert "carga/cli/_batch.py" in names
    assert not [name for name in names if "dropped" in name]


def test_the_sdist_builds_the_same_wheel(checkout, tmp_path):
    (path,) = SdistBuilder(str(checkout)).build(directory=str(tmp_path))
    with tarfile.open(path) as sdist:
        assert not [name for name in sdist.getnames() if "dropped" in name]
        sdist.extractall(tmp_path / "unpacked", filter="data")
    (unpacked,) = (tmp_path / "unpacked").iterdir()
    assert wheel_of(unpacked, tmp_path) == wheel_of(checkout, tmp_path)


def test_an_editable_install_copies_nothing(checkout, tmp_path):
    assert not [name for name in wheel_of(checkout, tmp_path, "editable") if "carga/" in name]
