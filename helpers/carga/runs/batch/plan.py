"""Check a whole plan against its notebook, and spell out its runs."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from carga._messages import brief, shortened
from carga.errors import InputError
from carga.runs.batch.inputs import input_files, with_inputs
from carga.runs.batch.plan_file import PlanFile, checked_timeout, parse_yaml, read_plan_file
from carga.runs.batch.signature import Signature, read_signature

_MOST_RUNS = 100_000
_MOST_CHARACTERS = 100_000_000
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Run:
    """One execution. `shown` has paths as they were written; `parameters` has them in full."""

    name: str
    shown: dict[str, Any]
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A checked plan. `varied` names the parameters of its grid."""

    notebook: Path
    runs: list[Run]
    varied: list[str]
    timeout: float | None


class _Axis(NamedTuple):
    """The values that one parameter takes, and the folder that their paths start from."""

    values: Any
    folder: Path


def load_plan(
    path: Path,
    fixed: Mapping[str, str] | None = None,
    grid: Mapping[str, str] | None = None,
    timeout: float | None = None,
) -> Plan:
    """Return the runs of the plan at `path`, or raise an `InputError` that lists its faults.

    `fixed` and `grid` override the plan with text from the command line: one value, or a list.
    """
    file = read_plan_file(path)
    signature = read_signature(file.notebook)
    axes = _axes(file, signature, fixed or {}, grid or {})
    choices, faults = {}, []
    for name, axis in axes.items():
        choices[name], new_faults = _choices(name, axis, signature)
        faults += new_faults
    if faults:
        distinct = list(dict.fromkeys(faults))
        listed = "".join(f"\n- {shortened(fault, 600)}" for fault in distinct[:_MOST_FAULTS])
        listed += "\n- There are more." if distinct[_MOST_FAULTS:] else ""
        raise InputError(f"{path.name} does not fit {file.notebook.name}. Nothing was run.{listed}")
    _check_size(choices)
    varied = list(dict.fromkeys([*file.grid, *(grid or {})]))
    implied = _implied(signature, file.notebook)
    runs = []
    for combination in itertools.product(*choices.values()):
        shown = {name: value for name, (value, _) in zip(choices, combination, strict=True)}
        full = {name: value for name, (_, value) in zip(choices, combination, strict=True)}
        runs.append(Run(_run_name({name: shown[name] for name in varied}), shown, implied | full))
    limit = file.timeout if timeout is None else checked_timeout(timeout)
    return Plan(file.notebook, runs, varied, limit)


def _check_size(choices: Mapping[str, list[Any]]) -> None:
    """Refuse a grid that would take too long even to spell out."""
    if (count := math.prod(map(len, choices.values()))) > _MOST_RUNS:
        raise InputError(f"The grid has {count:,} runs. Split it into {_MOST_RUNS:,} at most.")
    a_run = sum(
        len(_canonical([full for _, full in pairs])) / len(pairs) for pairs in choices.values()
    )
    if count * a_run > _MOST_CHARACTERS:
        raise InputError(
            f"The parameters of the {count:,} runs come to more than {_MOST_CHARACTERS // 10**6} "
            "MB. Shorten the values, or split the grid."
        )


def _axes(
    file: PlanFile, signature: Signature, fixed: Mapping[str, str], grid: Mapping[str, str]
) -> dict[str, _Axis]:
    """Give each parameter a list of values, with the command line's in place of the plan's."""
    for name in (file.grid.keys() & file.parameters.keys()) | (fixed.keys() & grid.keys()):
        raise InputError(
            f"{shortened(str(name))} is both a fixed parameter and in the grid. "
            "Keep one of the two."
        )
    axes = {name: _Axis(values, file.folder) for name, values in file.grid.items()}
    axes |= {name: _Axis([value], file.folder) for name, value in file.parameters.items()}
    for name, text in fixed.items():
        value = text if signature.takes_text(name) else parse_yaml(text, f"The value of {name}")
        axes[name] = _Axis([value], Path.cwd())
    for name, text in grid.items():
        listed = text if text.startswith("[") else f"[{text}]"
        axes[name] = _Axis(parse_yaml(listed, f"The list for {name}"), Path.cwd())
    return axes


def _choices(name: str, axis: _Axis, signature: Signature) -> tuple[list[Any], list[str]]:
    """Return an axis's pairs of (value to show, value to pass), and what is wrong with it."""
    if name == "output_dir":
        return [], ["The batch gives each run its own output_dir. Leave it out, and use --out."]
    if not isinstance(axis.values, list) or not axis.values:
        return [], [f"The grid must give {name} a list that is not empty, such as [a, b]."]
    pairs, faults = {}, []
    for value in axis.values:
        try:
            full = signature.checked(name, _located(str(name), value, axis.folder))
            if _canonical(full) in pairs:
                raise InputError(f"The grid gives {name} the value {brief(value)} twice. Keep one.")
            pairs[_canonical(full)] = (value if input_files({name: full}) else full, full)
        except (InputError, OSError) as fault:  # An OSError is a path too long to look up.
            faults.append(str(fault))
            if len(faults) > _MOST_FAULTS:
                break
    return list(pairs.values()), faults


def _located(name: str, value: Any, folder: Path) -> Any:
    def locate(written: str) -> str:
        path = folder / Path(written).expanduser()
        if not path.is_file():
            raise InputError(
                f"{name} names no file: there is none at {path}. A relative path starts from the "
                f"plan, or on the command line (--set {name}=...) from the current folder."
            )
        return str(path)

    return with_inputs({name: value}, locate)[name]


def _implied(signature: Signature, notebook: Path) -> dict[str, Any]:
    """Return what every run is given unasked, since it works in a folder of its own."""
    implied = {"output_dir": "."} if "output_dir" in signature.declared else {}
    for name, parameter in signature.declared.items():
        if name.endswith("_path") and isinstance(parameter.default, str):
            beside_notebook = notebook.parent / parameter.default
            if beside_notebook.is_file():
                implied[name] = str(beside_notebook)
    return implied


def _canonical(value: Any) -> str:
    try:
        return json.dumps(value, sort_keys=True)
    except (TypeError, ValueError):
        raise InputError(
            f"{brief(value)} cannot be passed on. "
            "Use text, numbers, lists and mappings with text keys."
        ) from None


def _run_name(varied: Mapping[str, Any]) -> str:
    """Name a run by its grid values alone, so that it keeps its name when the grid grows.

    The digest tells apart values that differ only in case, or in signs that a folder cannot have.
    """
    words = re.findall(r"\w+", " ".join(str(varied[name]) for name in sorted(varied)))
    digest = hashlib.sha256(_canonical(varied).encode()).hexdigest()[:8]
    return f"{'-'.join(words)[:48] or 'run'}-{digest}"
