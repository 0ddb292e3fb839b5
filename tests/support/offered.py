"""Which names a release offered to its users, as opposed to those that it merely held."""

import ast
import json
import re

#: Every function and class of these packages was offered, unless it starts with an underscore.
_LIBRARY = ("carga.evaluation", "carga.features", "carga.networks", "carga.forecasters")


def used_by(code):
    """Return the dotted paths under `carga` that some code imports or reads."""
    tree, bound = ast.parse(code), {"carga": "carga"}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "carga":
            bound |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    used = set(bound.values())
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound and re.fullmatch(r"[\w.]+", rest):
                used.add(f"{bound[first]}.{rest}")
    return used


def used_by_pages(root):
    """Return the dotted paths that the notebooks and the docs under `root` use."""
    used = set()
    for path in root.glob("notebooks/**/*.ipynb"):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        used |= used_by(re.sub(r"(?m)^[%!].*", "", "\n".join(code)))
        prose = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        used |= _named_in("\n".join(prose))
    for path in [*root.glob("*.md"), *root.glob("docs/**/*.md"), root / "data/README.md"]:
        used |= _named_in(path.read_text("utf-8"))
    return used


def _named_in(text):
    named = set(re.findall(r"(?<![\w./])carga(?:\.\w+)+", text))
    for module, names in re.findall(r"from (carga[\w.]*) import ([\w, ]+)", text):
        named |= {f"{module}.{name.split()[0]}" for name in names.split(",") if name.strip()}
    return named


def offered_names(release, modules):
    """Return the `(module, name)` pairs that the release in a folder offered.

    The first release had no list of public names, so it offered all that it held.
    """
    everything = not (release / "helpers/carga/moved.py").exists()
    used = used_by_pages(release)
    return {
        (module, name)
        for module, names in modules.items()
        for name, found in names.items()
        if everything
        or found["declared"]
        or f"{module}.{name}" in used
        or (module.startswith(_LIBRARY) and found["defined"])
    }
