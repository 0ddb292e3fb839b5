"""`carga example`: write bundled load and weather as files, to try `carga forecast` on."""

import argparse
from pathlib import Path

from carga.cli._main import add_force


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path("example"), metavar="DIR")
    add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write one zone, all twenty, and the stations, which run eight days further."""
    from carga.data import samples
    from carga.data.outputs import OutputFolder

    zones = samples.zones().astype(int)
    tables = {"load.csv": zones["zone_1"], "zones.csv": zones, "weather.csv": samples.stations()}
    folder = OutputFolder(arguments.folder, force=arguments.force, job="example")
    folder.option = "folder"
    with folder.replacing(tables) as draft:
        for name, table in tables.items():
            table.round(2).to_csv(draft / name, lineterminator="\n")
    print(f"Wrote {', '.join(tables)} in {arguments.folder}: GEFCom2012's hours, in kW and °C.")
    return 0
