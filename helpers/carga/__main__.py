"""Lets `python -m carga` stand for the `carga` command."""

import sys

from carga.cli import main

if __name__ == "__main__":
    sys.exit(main())
