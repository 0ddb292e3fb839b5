"""The one owner of output folders. Every command and notebook writes its results through it."""

from carga.data.outputs.folder import OutputFolder
from carga.data.outputs.inputs import named_inputs
from carga.data.outputs.ledger import OUT_OF_DATE

__all__ = ["OUT_OF_DATE", "OutputFolder", "named_inputs"]
