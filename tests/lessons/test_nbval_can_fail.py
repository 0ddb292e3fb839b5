"""A changed formula turns the notebook check of `make test` red."""

import subprocess
import sys

from carga.data._locations import find_lesson


def test_a_changed_formula_fails_nbval(tmp_path):
    notebook = tmp_path / "changed.ipynb"
    # No assert in the lesson reads this line, so only the comparison of outputs can notice.
    formula = 'wins = (yearly[\\"seasonal naive\\"] < yearly'
    source = find_lesson("01").read_text("utf-8")
    assert source.count(formula) == 1
    notebook.write_text(source.replace(formula, formula.replace("<", ">")), "utf-8")

    command = [sys.executable, "-m", "pytest", "--nbval", notebook.name]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert "Cell outputs differ" in result.stdout and " 1 failed, " in result.stdout
