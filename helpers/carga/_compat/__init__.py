"""Keep the import paths of earlier releases working.

`moved.csv` has a row for each move, with paths that start under `carga`. A row forwards a whole
module (`features.lags,features._lags`) or one name (`features.lags:old,features._lags:new`).
The other modules here hold code that only programs written for an earlier release still call.
"""

import importlib
import sys
from collections import defaultdict
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any


def _read_moves() -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    modules, names = {}, defaultdict[str, dict[str, str]](dict)
    for row in Path(__file__).with_name("moved.csv").read_text("utf-8").split()[1:]:
        old, new = (f"carga.{path}" for path in row.split(","))
        module, _, name = old.partition(":")
        if name:
            names[module][name] = new
        else:
            modules[module] = new
    return modules, dict(names)


#: By old module: the module that replaces it, and where single names went.
MODULES, NAMES = _read_moves()
_OLD = {*MODULES, *NAMES}
_PACKAGES = {old.rsplit(".", up)[0] for old in _OLD for up in range(1, old.count(".") + 1)}


def forward_names(module: ModuleType) -> None:
    """Let `module` answer for the names and the submodules that have left it."""
    path, own_lookup = module.__name__, vars(module).get("__getattr__")
    names = NAMES.get(path, {})

    def lookup(name: str) -> Any:
        if name in names:
            home, _, new_name = names[name].partition(":")
            return getattr(importlib.import_module(home), new_name)
        if f"{path}.{name}" in _OLD or f"{path}.{name}" in _PACKAGES:
            return importlib.import_module(f"{path}.{name}")
        if own_lookup:
            return own_lookup(name)
        if name == "__all__" and module.__spec__ and module.__spec__.origin is None:
            rest = dir(importlib.import_module(MODULES[path])) if path in MODULES else []
            return [*names, *(other for other in rest if not other.startswith("_"))]
        if path in MODULES and not name.startswith("__"):
            return getattr(importlib.import_module(MODULES[path]), name)
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = lookup


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name not in _OLD and name not in _PACKAGES:
            return None
        # A moved module wins over any file that an upgrade left behind.
        live = None if name in MODULES else PathFinder.find_spec(name, path)
        if live is None or live.origin is None or live.loader is None:
            return ModuleSpec(name, self, is_package=name in _PACKAGES)
        execute = live.loader.exec_module

        def execute_and_forward(module: ModuleType) -> None:
            execute(module)
            forward_names(module)

        vars(live.loader)["exec_module"] = execute_and_forward
        return live

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__
        if path in NAMES or path in _PACKAGES:
            forward_names(module)
        else:
            # Python hands back whatever stands under the name once this returns.
            sys.modules[path] = importlib.import_module(MODULES[path])


def keep_old_paths() -> None:
    """Let Python find the old paths. `carga` calls this last when it is imported."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())
    forward_names(sys.modules["carga"])
