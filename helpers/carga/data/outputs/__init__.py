"""The one owner of output folders. Every command and notebook writes its results through it."""

from carga.data.outputs.folder import OUT_OF_DATE, OutputFolder
from carga.data.outputs.inputs import named_inputs

__all__ = ["OUT_OF_DATE", "OutputFolder", "named_inputs"]
