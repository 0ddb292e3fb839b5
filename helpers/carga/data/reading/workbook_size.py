"""Refuse an xlsx file that is small on disk and huge in memory, before it is opened."""

import io
import re
import zipfile

from carga.data.reading.request import MAX_BYTES, check_shape, check_size

_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^<>]{0,200}>\s*<(?:\w+:)?v>(\d{1,9})<""")
_SHORTEST_CELL = len('<c t="s"><v>0</v></c>')


def check_workbook(raw: bytes) -> None:
    """Check the unpacked size, each sheet's stated span, and the text that cells share."""
    if not raw.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        size = sum(member.file_size for member in members)
        check_size(size)
        for member in members:  # One stray cell makes a sheet billions of cells large.
            with archive.open(member) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(2000))
            if corner:
                width = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                check_shape(int(corner[2]), width)
        for member in members:
            if member.filename.lower().endswith("sharedstrings.xml"):
                lengths = [len(text) for text in re.split(rb"</(?:\w+:)?si>", archive.read(member))]
                if max(lengths) * size / _SHORTEST_CELL > MAX_BYTES:
                    _check_shared_text(archive, lengths)


def _check_shared_text(archive: zipfile.ZipFile, lengths: list[int]) -> None:
    size = 0
    for member in archive.infolist():
        if "worksheets/" in member.filename:
            for cell in _SHARED_CELL.finditer(archive.read(member)):
                at = int(cell[1])
                size += lengths[at] if at < len(lengths) else 0
                check_size(size)
