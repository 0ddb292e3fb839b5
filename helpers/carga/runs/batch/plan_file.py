"""Find and read a plan's YAML, and check its outline."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from carga._messages import brief, shortened, suggest
from carga.data.bounded_yaml import MAX_LENGTH, BoundedLoader, load_yaml
from carga.data.locations import DATA, find_lesson
from carga.errors import InputError

PLANS = DATA.parent / "plans"
_KEYS = ("notebook", "parameters", "grid", "timeout")


@dataclass(frozen=True)
class PlanFile:
    """What a plan says. Its relative paths start from `folder`."""

    folder: Path
    notebook: Path
    parameters: dict[str, Any]
    grid: dict[str, Any]
    timeout: float | None


class _Loader(BoundedLoader):
    """YAML without its surprises: a key given twice is an error, and `010` or a date stays text."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    None, None, f"{key.value} is given twice", key.start_mark
                )
            seen.add(key.value)
        return node

    def construct_text(self, node: yaml.ScalarNode) -> str:
        return str(node.value)

    def construct_plain_int(self, node: yaml.ScalarNode) -> int | str:
        number = self.construct_yaml_int(node)
        return number if str(number) == node.value else self.construct_text(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_plain_int)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_text)


def parse_yaml(text: str | bytes, source: str) -> Any:
    """Return what `text` holds. An error names it as `source`."""
    return load_yaml(text, source, _Loader)


def find_plan(name: str) -> Path:
    """Return the file at the path `name`, or else the shipped plan of that name."""
    if Path(name).is_file():
        return Path(name)
    shipped = {path.stem: path for path in sorted(PLANS.glob("*.yaml"))}
    if path := shipped.get(name.removesuffix(".yaml")):
        return path
    raise InputError(
        f"There is no plan at {name!r}. Give a file, or a shipped plan. {suggest(name, shipped)}"
    )


def checked_timeout(seconds: object) -> float:
    """Return a time limit, or raise `InputError`."""
    if isinstance(seconds, bool) or not isinstance(seconds, int | float):
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError("The timeout must be a number of seconds above 0, such as 600.")
    return float(seconds)


def read_plan_file(path: Path) -> PlanFile:
    """Read a plan, or raise `InputError`."""
    with path.open("rb") as file:
        content = parse_yaml(file.read(MAX_LENGTH + 1), path.name)
    if not isinstance(content, dict):
        content = {}
    for key in content:
        if key not in _KEYS:
            raise InputError(f"A plan has no key {brief(key)}. {suggest(str(key), _KEYS)}")
    if not content.get("notebook") and content.get("notebook") != 0:
        raise InputError(f"{path.name} must name a notebook, as in `notebook: 05_feeder_tdnn`.")
    for key in ("parameters", "grid"):
        content[key] = {} if content.get(key) is None else content[key]
        if not isinstance(content[key], dict):
            raise InputError(f"The plan's {key} must be a mapping, with a line `name: ...` each.")
    folder = path.resolve().parent
    timeout = None if content.get("timeout") is None else checked_timeout(content["timeout"])
    notebook = _find_notebook(shortened(str(content["notebook"]), 1000), folder)
    return PlanFile(folder, notebook, content["parameters"], content["grid"], timeout)


def _find_notebook(name: str, folder: Path) -> Path:
    path = folder / Path(name).expanduser()
    if path.is_file():
        return path
    if Path(name).name == name and (name[0].isdigit() or path.suffix != ".ipynb"):
        return find_lesson(name)
    raise InputError(f"There is no notebook at {path}. A relative path starts from the plan.")
