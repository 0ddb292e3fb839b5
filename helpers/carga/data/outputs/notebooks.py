"""The output folder of a running notebook, which every function that it calls must share."""

from pathlib import Path

from carga.data.outputs.folder import OutputFolder
from carga.data.outputs.inputs import expanded
from carga.data.outputs.survey import OLDER_RESULTS

_running: dict[Path, "NotebookFolder"] = {}


class NotebookFolder(OutputFolder):
    """An output folder that speaks to somebody in a notebook."""

    option, force_hint = "output_dir", "give start_lesson or start_audit force=True"

    def say(self, message: str) -> None:
        # An upgrade alone must not change a lesson's outputs, which nbval compares.
        if not message.startswith(OLDER_RESULTS):
            print(f"Note: {message}")

    def share(self) -> None:
        """Become the folder that `running_notebook_folder` finds."""
        _running.clear()
        _running[self.root.resolve()] = self


def running_notebook_folder(root: str | Path) -> OutputFolder | None:
    """Return the running notebook's folder, which knows its inputs, if that is `root`."""
    return _running.get(expanded(root).resolve())
