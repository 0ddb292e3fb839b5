"""A program written against a release still finds every name, parameter, flag and notebook."""

import importlib
from pathlib import Path

from support import surface
from support.offered import offered_names

from carga.data import published
from carga.data._locations import find_lesson
from carga.runs._batch.plan import read_signature

#: Internals that no release offered, and that no longer exist.
RETIRED = set(Path(__file__).with_name("retired.txt").read_text("utf-8").split())


def breaks(old, new):
    """Say how a call that suited the parameters `old` can fail with `new`."""
    by_name = {name: (kind, optional) for name, kind, optional in new}
    for place, (name, kind, optional) in enumerate(old):
        if name not in by_name or (optional and not by_name[name][1]):
            return f"{name} is gone, or has lost its default"
        if kind.startswith("POSITIONAL") and new[place : place + 1] not in (
            [[name, kind, True]],
            [[name, kind, False]],
        ):
            return f"{name} has moved"
    known = {name for name, _, _ in old}
    for name, kind, optional in new:
        if name not in known and not optional and not kind.startswith("VAR"):
            return f"{name} is new, and required"
    return ""


def exists(path, name):
    try:
        return hasattr(importlib.import_module(path), name)
    except ModuleNotFoundError:
        return False


def faults_of(names, modules):
    """Say how each of the released `names` would fail a program that uses it."""
    faults = {}
    for path, name in names:
        old = modules[path][name]
        if not exists(path, name):
            faults[f"{path}.{name}"] = "is gone"
        elif "parameters" in old:
            value = getattr(importlib.import_module(path), name)
            faults[f"{path}.{name}"] = breaks(old["parameters"], surface.parameters(value))
            for member, parameters in old["members"].items():
                faults[f"{path}.{name}.{member}"] = (
                    breaks(parameters, surface.parameters(getattr(value, member)))
                    if hasattr(value, member)
                    else "is gone"
                )
    return {name: fault for name, fault in faults.items() if fault}


def test_a_changed_signature_is_caught():
    old = surface.parameters(lambda a, b=1: None)
    assert not breaks(old, surface.parameters(lambda a=0, b=1, c=2, *, d=3: None))
    for new in (lambda b=1, a=0: 0, lambda a, b: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0):
        assert breaks(old, surface.parameters(new))


def test_offered_names_import_from_their_old_paths_with_their_parameters(release, released):
    offered = offered_names(release, released["modules"])
    assert len(offered) > 500
    assert not faults_of(offered, released["modules"])


def test_an_internal_name_is_forwarded_unless_it_is_listed_as_retired(released):
    held = {f"{path}:{name}" for path, names in released["modules"].items() for name in names}
    assert {name for name in held if not exists(*name.split(":"))} == held & RETIRED


def test_commands_keep_their_flags(released):
    assert "fetch sgs --start" in released["flags"]
    assert not set(released["flags"]) - set(surface.all_flags())


def test_lessons_keep_their_names_and_parameters(release):
    notebooks = sorted(release.glob("notebooks/*.ipynb"))
    assert len(notebooks) >= 11
    for notebook in notebooks:
        today = read_signature(find_lesson(notebook.name))
        for name, old in read_signature(notebook).declared.items():
            assert today.declared[name].kind == old.kind, f"{notebook.name}: {name}"
            for value in (old.default, *old.choices):
                today.checked(name, value)


def test_claims_keep_their_ids(release):
    for path in release.glob("data/published/claims/*.csv"):
        ids = [line.partition(",")[0] for line in path.read_text("utf-8").splitlines()[1:]]
        assert not set(ids) - set(published.claims(path.stem).index)
