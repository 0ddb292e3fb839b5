"""One import explains the package, and costs little."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from support.offered import used_by, used_by_pages

import carga
from carga._compat import MODULES, NAMES

ROOT = Path(__file__).parents[1]
PACKAGE = Path(carga.__file__).parent
PUBLIC = ["", ".automatic", ".course", ".data", ".evaluation", ".features", ".forecasters"]


def loaded_by(code):
    code = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True).stderr.split())


@pytest.mark.parametrize("package", [*PUBLIC, ".networks"])
def test_every_declared_name_exists_and_is_explained(package):
    module = importlib.import_module(f"carga{package}")
    assert module.__all__
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_help_loads_no_numerical_library():
    loaded = loaded_by("import carga.cli; carga.cli.main(['--help'])")
    assert b"carga.cli" in loaded and not loaded & {b"numpy", b"pandas"}


def test_the_analysts_command_loads_nothing_of_the_course():
    loaded = loaded_by("import carga.cli._forecast, carga.runs._forecast")
    assert b"carga.automatic._pipeline" in loaded
    assert not loaded & {b"carga.course", b"carga.lessons", b"carga.studies"}


def defined_in(path):
    names = set()
    for line in ast.parse(path.read_text("utf-8")).body:
        if isinstance(line, ast.FunctionDef | ast.ClassDef):
            names.add(line.name)
        elif isinstance(line, ast.Assign | ast.AnnAssign):
            target = line.targets[0] if isinstance(line, ast.Assign) else line.target
            names |= {part.id for part in ast.walk(target) if isinstance(part, ast.Name)}
    return {name for name in names if not name.startswith("_")}


def test_what_no_all_lists_has_an_underscore():
    undeclared = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        if "._" not in (name := name.removesuffix(".__init__")):
            declared = getattr(importlib.import_module(name), "__all__", ())
            undeclared[name] = defined_in(path) - set(declared)
    assert len(undeclared) > 30 and not {key: names for key, names in undeclared.items() if names}


def is_old(dotted):
    parts = dotted.split(".")
    prefixes = [".".join(parts[:count]) for count in range(2, len(parts) + 1)]
    splits = (prefix.rpartition(".") for prefix in prefixes)
    return any(prefix in MODULES for prefix in prefixes) or any(
        name in NAMES.get(module, ()) for module, _, name in splits
    )


def is_private(dotted):
    return "._" in dotted.removesuffix("._replace")


def test_lessons_and_docs_use_todays_public_paths():
    used = used_by_pages(ROOT)
    assert len(used) > 200
    assert not {path for path in used if is_private(path) or is_old(path)}


def test_the_package_imports_no_old_path():
    sources = [*PACKAGE.rglob("*.py"), *ROOT.glob("benchmarks/*.py")]
    used = set().union(*(used_by(path.read_text("utf-8")) for path in sources))
    assert not set(filter(is_old, used))


def test_no_public_name_hides_an_old_module():
    for old in {*MODULES, *NAMES} - {"carga"}:
        package, _, name = old.rpartition(".")
        if package not in MODULES and name in getattr(
            importlib.import_module(package), "__all__", ()
        ):
            assert getattr(sys.modules[package], name) is importlib.import_module(old)
