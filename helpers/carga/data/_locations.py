"""Where the lessons and the bundled data are, in a checkout and in an installed package."""

from pathlib import Path

from carga._messages import suggest
from carga.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

DATA = _ROOT / "data"
SAMPLES = DATA / "samples"
PUBLISHED = DATA / "published"
RESULTS = DATA / "results"
NOTEBOOKS = _ROOT / "notebooks"
AUDITS = NOTEBOOKS / "audits"


def lesson_paths() -> list[Path]:
    """Return every lesson's notebook, in course order."""
    return sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))


def audit_paths() -> list[Path]:
    """Return every audit's notebook. Each has its study's name."""
    return sorted(AUDITS.glob("[a-z]*.ipynb"))


def run_name(notebook: Path) -> str:
    """Return the name of a notebook's results: its own, under `audits/` if it is an audit."""
    return f"audits/{notebook.stem}" if notebook.parent == AUDITS else notebook.stem


def find_lesson(name: str) -> Path:
    """Return the notebook called `name`, given in full or as its number (`07` or `7`)."""
    wanted = name.removesuffix(".ipynb").zfill(2)
    for path in lesson_paths():
        if wanted in (path.stem, path.stem[:2]):
            return path
    known = [path.stem for path in lesson_paths()]
    raise InputError(f"There is no lesson {name!r}. {suggest(name, known)}")
