"""The parameters that a notebook takes, whether it is a lesson or anybody else's."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from carga.course.parameters import Parameter, check_parameters, declared_parameters
from carga.errors import InputError

_CHECKED_KIND = re.compile(r"(list\[)?(str|int|float|bool|dict)\]?")


class _Unchecked(Parameter):
    """A parameter with no annotation that we understand. It takes any value."""

    def checked(self, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Signature:
    """A notebook's parameters cell."""

    declared: dict[str, Parameter]

    def checked(self, name: str, value: Any) -> Any:
        """Return one value in its declared type, or raise `InputError`."""
        return check_parameters(self.declared, {name: value})[name]

    def takes_text(self, name: str) -> bool:
        return name in self.declared and isinstance(self.declared[name].default, str)


def read_notebook(notebook: Path) -> nbformat.NotebookNode:
    """Return a notebook's content, or raise `InputError`."""
    try:
        return nbformat.read(notebook, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{notebook} is not a Jupyter notebook. Give an .ipynb file.") from None


def read_signature(notebook: Path) -> Signature:
    """Return the names assigned in the first cell tagged `parameters`, which papermill follows."""
    cells = read_notebook(notebook).cells
    source = next((c.source for c in cells if "parameters" in c.metadata.get("tags", ())), "")
    try:
        lines = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(
            f"The parameters cell of {notebook.name} must be plain Python: {error}."
        ) from None
    declared = {}
    for line in lines:
        if isinstance(line, ast.Assign | ast.AnnAssign):
            parameter = _parameter(line)
            declared[parameter.name] = parameter
    return Signature(declared)


def _parameter(line: ast.Assign | ast.AnnAssign) -> Parameter:
    for typed in declared_parameters(ast.unparse(line)).values():
        if _CHECKED_KIND.fullmatch(typed.kind):
            return typed
    name = ast.unparse(line.targets[0] if isinstance(line, ast.Assign) else line.target)
    return _Unchecked(name, "", line.value.value if isinstance(line.value, ast.Constant) else None)
