"""Print, as JSON, what a program can use of the carga that is first on the path."""

import argparse
import ast
import importlib
import inspect
import json
import pkgutil
import sys
from importlib.util import find_spec

import carga
from carga.cli import COMMANDS


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, p.default is not p.empty] for p in found]


def describe(value):
    if not callable(value):
        return {}
    members = {}
    for kind in getattr(value, "__mro__", ()):
        if kind.__module__.startswith("carga"):
            names = [name for name in vars(kind) if not name.startswith(("_", "set_"))]
            members |= {name: parameters(getattr(value, name)) for name in names}
    return {"parameters": parameters(value), "members": members}


def public_names(module):
    """Return, for each name, whether an `__all__` lists it and whether it is a def or a class."""
    declared, defined, names = set(getattr(module, "__all__", [])), set(), []
    for line in ast.parse(inspect.getsource(module)).body:
        if isinstance(line, ast.FunctionDef | ast.ClassDef):
            defined.add(line.name)
        elif isinstance(line, ast.Assign | ast.AnnAssign):
            target = line.targets[0] if isinstance(line, ast.Assign) else line.target
            names += [part.id for part in ast.walk(target) if isinstance(part, ast.Name)]
    return {
        name: {"declared": name in declared, "defined": name in defined}
        for name in sorted({*declared, *defined, *names})
        if not name.startswith("_")
    }


def flags(parser, words):
    """Yield each flag, after the command that takes it."""
    for action in parser._actions:
        yield from (f"{words} {flag}" for flag in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(inner, f"{words} {name}")


def all_flags():
    found = []
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        # In the first two releases, a command's module had no underscore.
        paths = (f"carga.cli._{command}", f"carga.cli.{command}")
        importlib.import_module(next(filter(find_spec, paths))).add_arguments(parser)
        found += flags(parser, command)
    return found


if __name__ == "__main__":
    names = ["carga", *(m.name for m in pkgutil.walk_packages(carga.__path__, "carga."))]
    modules = {
        module.__name__: {
            name: facts | describe(getattr(module, name))
            for name, facts in public_names(module).items()
        }
        for module in map(importlib.import_module, names)
    }
    json.dump({"from": carga.__file__, "modules": modules, "flags": all_flags()}, sys.stdout)
