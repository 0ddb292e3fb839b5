"""Every folded solution passes its check, and wrong answers do not."""

import ast
import re

import pytest
from support.lessons import cells, printed, tags

from carga.course import check
from carga.course.exercises import find_exercise
from carga.data.locations import lesson_paths

SOLUTION = re.compile(r"<details>\s*<summary>.*?```python\n(.*?)```.*</details>", re.DOTALL)


def assert_wrong_answers_fail(name, _answer, *given):
    exercise = find_exercise(name)
    assert exercise.mistakes, f"{name} lists no likely mistake"
    for hint, mistake in exercise.mistakes.items():
        feedback = check(name, mistake if exercise.cases else mistake(*given), *given)
        assert (feedback.status, feedback.message) == ("wrong", f"Not yet. {hint}"), name
    nonsense = (lambda *_: -123.456) if exercise.cases else -123.456
    assert check(name, nonsense, *given).message == f"Not yet. {exercise.hint}"


@pytest.mark.parametrize("path", lesson_paths(), ids=lambda path: path.stem)
def test_solutions_pass_and_mistakes_fail(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, namespace, checked = cells(path), {}, 0
    for position, cell in enumerate(notebook):
        if {"setup", "parameters"} & set(tags(cell)):
            exec(cell.source, namespace)
        if "exercise" not in tags(cell):
            continue
        assert "Not attempted yet" in printed(cell)
        *blank, call = ast.parse(cell.source).body
        # A copy, so that no solution can lean on an earlier one.
        attempt = dict(namespace)
        exec("\n".join(map(ast.unparse, blank)), attempt)
        exec(SOLUTION.search(notebook[position + 1].source)[1], attempt)
        feedback = eval(ast.unparse(call), attempt)
        assert feedback.status == "right", f"{ast.unparse(call)}: {feedback}"
        eval(ast.unparse(call), attempt | {"check": assert_wrong_answers_fail})
        checked += 1
    assert checked >= 4
