"""Recognise the files of EPE, SGS, INMET and ONS, and give their series stable names."""

import re
from dataclasses import replace

import pandas as pd

from carga.data.reading.cells import Sheet
from carga.data.reading.epe import read_long_table
from carga.data.reading.layouts import read_sheet
from carga.data.reading.nem12 import read_nem12
from carga.data.reading.request import Contents, Job
from carga.data.reading.vocabulary import counted, plain

_TEMPERATURES = {
    "temperatura maxima": "tmax",
    "temperatura minima": "tmin",
    "temperatura media": "tmean",
}
_AIR_TEMPERATURE = "temperatura do ar bulbo seco"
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


def _temperature_names(contents: Contents) -> dict[str, str]:
    starts = {name: " ".join(plain(name).split()[:2]) for name in contents.names}
    return {name: _TEMPERATURES[start] for name, start in starts.items() if start in _TEMPERATURES}


def _inmet(sheet: Sheet, job: Job) -> Contents:
    contents = read_sheet(sheet, job)
    job.note("An INMET station: tmax, tmin and tmean are in degrees Celsius.")
    return contents.renamed(_temperature_names(contents))


def _hourly(contents: Contents, job: Job) -> Contents:
    """Put an INMET station's hours in UTC, and add its temperatures under short names."""
    job.note("INMET's hours are UTC. Its temperature is the air's, in degrees Celsius.")
    air = [name for name in contents.names if plain(name).startswith(_AIR_TEMPERATURE)]
    added = {short: name for name, short in _temperature_names(contents).items()}
    added |= {"temperature": air[0]} if air else {}
    added = {short: name for short, name in added.items() if short not in contents.names}

    def load(names: list[str]) -> list[pd.DataFrame]:
        columns = {name: added.get(name, name) for name in names}
        frames = []
        for frame in contents.load(list(dict.fromkeys(columns.values()))):
            frame = frame if frame.index.tz else frame.tz_localize("UTC")
            held = {name: column for name, column in columns.items() if column in frame}
            frame = frame[list(held.values())].set_axis(list(held), axis="columns")
            frames.append(frame.tz_convert(job.timezone or "UTC"))
        return frames

    main = "temperature" if air and contents.names[1:] else next(iter(air), None)
    return replace(contents, names=[*contents.names, *added], load=load, main=main)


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
    if (contents := read_long_table(sheet, job) or read_nem12(sheet, job)) is not None:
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
    top = {plain(cell) for cell in sheet.cells.iloc[:15, :2].to_numpy().flat}
    if "data medicao" in top:
        contents = _inmet(sheet, job)
        return _hourly(contents, job) if "hora medicao" in top else contents
    if "hora utc" in top and any(
        plain(cell).startswith(_AIR_TEMPERATURE) for cell in sheet.cells.head(15).to_numpy().flat
    ):
        return _hourly(read_sheet(sheet, job), job)
    return read_sheet(sheet, job)
