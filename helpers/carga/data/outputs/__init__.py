"""Output folders. Every command and notebook writes its results through `OutputFolder`."""

from carga.data.outputs._folder import OutputFolder
from carga.data.outputs._manifest import OUT_OF_DATE
from carga.data.outputs._run_files import named_inputs

__all__ = ["OUT_OF_DATE", "OutputFolder", "named_inputs"]
