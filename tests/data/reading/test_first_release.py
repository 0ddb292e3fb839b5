"""The reader's internals of the first release still work with a `Job`."""

import importlib

from carga import read_table


def old(module):
    return importlib.import_module(f"carga.data.reading.{module}")


def test_a_job_drives_the_stages_and_collects_their_notes(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("date;a;b\n01/02/2020;1,5;3\n02/02/2020;2;4\n")
    job = old("job").Job(dayfirst=True)
    contents = old("layouts").read_sheet(old("cells").open_book(path, job)[""](), job=job)
    frames = contents.renamed({"a": "load"}).load(["load"])
    table = old("grid").regular_table([(frame, contents.ending) for frame in frames], job)
    assert table.to_dict("list") == {"load": [1.5, 2]} and table.index.freqstr == "D"
    assert "Numbers have a decimal comma." in job.notes

    job = old("job").Job(dayfirst=True)
    table = old("files").read_files([path], [], lambda found: {n: n for n in found.names}, job)
    today = read_table(path, dayfirst=True)
    assert table.equals(today) and table.attrs == today.attrs
