"""Recognise the files of EPE, SGS, INMET and ONS, and give their series stable names."""

import re
from dataclasses import replace

import pandas as pd

from carga.data.reading.cells import Sheet
from carga.data.reading.epe import read_long_table
from carga.data.reading.layouts import read_sheet
from carga.data.reading.request import Contents, Job
from carga.data.reading.vocabulary import counted, plain

_TEMPERATURES = {
    "temperatura maxima": "tmax",
    "temperatura minima": "tmin",
    "temperatura media": "tmean",
}
_SUBSYSTEMS = {"N": "North", "NE": "Northeast", "S": "South", "SE": "Southeast"}
_SGS_TITLE = re.compile(r"(\d+) - .+")


def _brazilian(job: Job, decimal: str) -> Job:
    """Return the job with a publisher's conventions. It shares its notes with the original."""
    dayfirst = True if job.dayfirst is None else job.dayfirst
    return replace(job, decimal=job.decimal or decimal, dayfirst=dayfirst)


def _sgs_export(sheet: Sheet, job: Job) -> Contents:
    contents = read_sheet(sheet, _brazilian(job, ","))
    job.note("An export from SGS: each series is named by its code.")
    titles = {name: _SGS_TITLE.fullmatch(name) for name in contents.names}
    return contents.renamed({name: title[1] for name, title in titles.items() if title})


def _inmet(sheet: Sheet, job: Job) -> Contents:
    contents = read_sheet(sheet, job)
    job.note("An INMET station: tmax, tmin and tmean are in degrees Celsius.")
    starts = {name: " ".join(plain(name).split()[:2]) for name in contents.names}
    return contents.renamed({n: _TEMPERATURES[s] for n, s in starts.items() if s in _TEMPERATURES})


def _ons(sheet: Sheet, job: Job) -> Contents:
    contents = read_sheet(sheet, replace(job, by=job.by or "id_subsistema"))
    job.note("ONS load by subsystem, in average MW.")

    def load(names: list[str]) -> list[pd.DataFrame]:
        frames = contents.load(names)
        if count := sum(int((frame <= 0).sum(axis=None)) for frame in frames):
            job.note(f"Took {counted(count, 'load')} of zero or less for a gap.")
        return [frame.where(frame > 0) for frame in frames]

    english = {name: code for code, name in _SUBSYSTEMS.items() if code in contents.names}
    return replace(contents, load=load, aliases=contents.aliases | english)


def read_any_sheet(sheet: Sheet, file_name: str, job: Job) -> Contents:
    """Return the series of a sheet, by its publisher's conventions if it has one."""
    if (contents := read_long_table(sheet, job)) is not None:
        return contents
    header = list(sheet.cells.head(1).to_numpy().flat)
    names = [plain(name) for name in header]
    if {"id subsistema", "din instante"} <= set(names):
        return _ons(sheet, job)
    if names[:1] == ["data"] and header[1:] and all(map(_SGS_TITLE.fullmatch, header[1:])):
        return _sgs_export(sheet, job)
    if sheet.first_line.startswith('[{"data":') and "valor" in names:
        return read_sheet(sheet, _brazilian(job, "."))
    if names == ["data", "valor"] and (
        sheet.first_line == '"data";"valor"' or file_name.startswith("bcdata.sgs")
    ):
        return read_sheet(sheet, _brazilian(job, ","))
    if "data medicao" in map(plain, sheet.cells.iloc[:15, :1].to_numpy().flat):
        return _inmet(sheet, job)
    return read_sheet(sheet, job)
