import json
import sys
from pathlib import Path

import nbformat
import psutil
import pytest
from support.lessons import cells, printed
from support.notebooks import HANG, hanging_kernel, is_gone, write_notebook

from carga.runs.execute import NotebookFailed, execute_notebook, notebook_pool

REPORT = """
import json, os, sys
print(json.dumps([text, os.getcwd(), sys.executable, os.environ["OPENBLAS_NUM_THREADS"]]))
"""


def test_threads_get_their_own_folder_and_text_in_this_interpreter(tmp_path, monkeypatch, capfd):
    impostor = tmp_path / "kernels" / "python3" / "kernel.json"
    impostor.parent.mkdir(parents=True)
    impostor.write_text('{"argv": ["no-such-python"], "language": "python"}', encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    texts = {tmp_path / "previsão {a}": 'C:\\new {text} "ç"\n', tmp_path / "b": "2020.10"}
    here, before, ticks = Path.cwd(), psutil.Process().children(), []

    def run(folder):
        notebook = write_notebook(folder / "{in}.ipynb", "text = ''", REPORT)
        options = {"cwd": folder, "on_cell": lambda: ticks.append(Path.cwd())}
        execute_notebook(notebook, folder / "{out}.ipynb", {"text": texts[folder]}, **options)
        return json.loads(printed(cells(folder / "{out}.ipynb")[-1]))

    with notebook_pool(2) as pool:
        reports = list(pool.map(run, texts))
    assert reports == [[text, str(folder), sys.executable, "1"] for folder, text in texts.items()]
    assert ticks == [here] * 6
    assert capfd.readouterr() == ("", "")
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize(
    ("source", "timeout", "cause"),
    [
        ("1 / 0", None, "ZeroDivisionError: division by zero"),
        ("import os; os._exit(3)", None, "KernelStopped: the kernel died with exit status 3"),
        ("import time; time.sleep(600)", 3, "KernelStopped: timed out after 3 s"),
    ],
)
def test_a_failure_names_the_notebook_the_cell_and_the_cause(tmp_path, source, timeout, cause):
    notebook = write_notebook(tmp_path / "bad.ipynb", "", "print('so far')", source, "print('no')")
    with pytest.raises(NotebookFailed, match=rf"bad.ipynb, cell In \[2\]: {cause}"):
        execute_notebook(notebook, tmp_path / "out.ipynb", {}, timeout=timeout)
    saved = nbformat.read(tmp_path / "out.ipynb", as_version=4)
    nbformat.validate(saved)
    _, good, bad, unreached = [cell.outputs for cell in saved.cells if cell.cell_type == "code"]
    assert (good[0].text, bad[-1].output_type, unreached) == ("so far\n", "error", [])


def test_a_kernel_that_cannot_start_says_why(tmp_path):
    (tmp_path / "ipykernel_launcher.py").write_text("exit('broken install')", encoding="utf-8")
    notebook = write_notebook(tmp_path / "any.ipynb", "x = 1")
    with pytest.raises(NotebookFailed, match=r"before its first cell: .* broken install"):
        execute_notebook(notebook, tmp_path / "out.ipynb", {}, cwd=tmp_path)


def test_leaving_a_pool_stops_its_kernels_and_starts_no_more(tmp_path):
    notebook = write_notebook(tmp_path / "slow.ipynb", "", HANG.format(folder=str(tmp_path)))
    with notebook_pool(1) as pool:
        first, second = (
            pool.submit(execute_notebook, notebook, tmp_path / name, {}) for name in "ab"
        )
        kernel = hanging_kernel(tmp_path)
    assert is_gone(kernel)
    assert "interrupted" in str(first.exception())
    assert second.cancelled()
