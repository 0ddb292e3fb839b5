"""Which parameters name input files: any `*_path`, and the list `also` in any `*_options`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any


def with_inputs(parameters: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Return `parameters` with `change` applied to the path of each input file."""
    changed = dict(parameters)
    for name, value in parameters.items():
        if name.endswith("_path") and isinstance(value, str) and value:
            changed[name] = change(value)
        elif name.endswith("_options") and isinstance(value, dict) and value.get("also"):
            paths = value["also"] if isinstance(value["also"], list) else [value["also"]]
            changed[name] = value | {"also": [change(str(path)) for path in paths]}
    return changed


def input_files(parameters: Mapping[str, Any]) -> list[Path]:
    """Return the input files that `parameters` name."""
    found = []

    def note(path: str) -> str:
        found.append(Path(path))
        return path

    with_inputs(parameters, note)
    return found
