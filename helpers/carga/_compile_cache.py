"""Give numba somewhere to keep compiled code, since it fails at import if it finds nowhere."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path


def _usual_folders() -> Iterator[Path]:
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(named).absolute()
    yield Path(__file__).with_name("__pycache__")
    from platformdirs import user_cache_path

    yield user_cache_path("numba", appauthor=False)


def _can_be_written(folder: Path) -> bool:
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return os.access(nearest, os.W_OK) and nearest.is_dir()


def ensure_compile_cache() -> None:
    """Use a temporary folder, with a warning, if none of numba's usual ones can be written."""
    if any(map(_can_be_written, _usual_folders())):
        return
    warnings.warn(
        "Neither carga's folder nor your cache folder can be written, so each run compiles its "
        "code again. To keep that code, set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=2,
    )
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="carga-numba-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()
