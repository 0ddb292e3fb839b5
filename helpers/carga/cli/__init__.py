"""The `carga` command."""

from carga.cli._main import main

__all__ = ["main"]
