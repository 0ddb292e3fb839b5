"""EPE's monthly consumption: the workbook in both of its layouts, and the long table."""

import re
from itertools import accumulate

import pandas as pd

from carga.data.reading.cells import EXACT, Book, Sheet
from carga.data.reading.numbers import read_numbers
from carga.data.reading.request import Contents, Job
from carga.data.reading.vocabulary import listed, month_number, plain
from carga.errors import InputError

STATES = {
    "AC": "Acre", "AL": "Alagoas", "AM": "Amazonas", "AP": "Amapá", "BA": "Bahia", "CE": "Ceará",
    "DF": "Distrito Federal", "ES": "Espírito Santo", "GO": "Goiás", "MA": "Maranhão",
    "MG": "Minas Gerais", "MS": "Mato Grosso do Sul", "MT": "Mato Grosso", "PA": "Pará",
    "PB": "Paraíba", "PE": "Pernambuco", "PI": "Piauí", "PR": "Paraná", "RJ": "Rio de Janeiro",
    "RN": "Rio Grande do Norte", "RO": "Rondônia", "RR": "Roraima", "RS": "Rio Grande do Sul",
    "SC": "Santa Catarina", "SE": "Sergipe", "SP": "São Paulo", "TO": "Tocantins",
}  # fmt: skip
_REGIONS = {
    "North": "Norte", "Northeast": "Nordeste", "Southeast": "Sudeste", "South": "Sul",
    "Centre-West": "Centro-Oeste",
}  # fmt: skip
_PLACES = {plain(name): code for code, name in (STATES | _REGIONS).items()}
_SUBSYSTEMS = {
    "norte": "subsystem_N", "nordeste": "subsystem_NE", "sudeste": "subsystem_SE",
    "sul": "subsystem_S", "sistemas": "subsystem_isolated",
}  # fmt: skip
#: By division of CNAE, Brazil's classification of economic activities.
_SECTORS = {
    "07": "metal_mining", "10": "food", "13": "textile", "17": "paper", "20": "chemicals",
    "22": "rubber_plastics", "23": "minerals", "24": "metallurgy", "25": "metal_products",
    "29": "vehicles",
}  # fmt: skip
_CLASSES = {
    "res": "residential", "ind": "industrial", "com": "commercial", "out": "other",
    "rur": "rural", "cat": "captive", "liv": "free", "tot": "total",
}  # fmt: skip
_LONG_COLUMNS = ("data", "regiao", "sistema", "classe", "tipoconsumidor", "consumo", "consumidores")


def _class_of(text: str) -> str:
    return next((_CLASSES[w[:3]] for w in plain(text).split() if w[:3] in _CLASSES), "total")


def _count_of(group: str) -> str:
    return "consumers" if group == "residential" else f"{group}_consumers"


def _place(label: str, section: str) -> str | None:
    """Return the part of a name after the slash. Norte is a region or a subsystem by `section`."""
    words = plain(label).split()
    if not words or words[0] in ("total", "nc"):
        return "ten_sectors" if "maiores" in words else "Brazil"
    if words[0].isdigit():
        return _SECTORS.get(words[0], f"cnae_{words[0]}")
    if words[0][:3] in _CLASSES:
        return _class_of(label)
    return _SUBSYSTEMS.get(words[0]) if section == "subsistema" else _PLACES.get(" ".join(words))


def _sheet_cells(sheet: Sheet) -> list[tuple[int, str, str, str]]:
    """Return the row number, place, month and text of each value. Months sit under their years."""
    rows = sheet.cells.to_numpy().tolist()
    heads_months = [len(row) > 1 and month_number(row[1]) is not None for row in rows] + [False]
    found: list[tuple[int, str, str, str]] = []
    months, section = {}, ""
    for at, (label, *cells) in enumerate(rows):
        if heads_months[at]:
            years: list[str] = list(accumulate(rows[at - 1][1:], lambda year, text: text or year))
            numbers = enumerate(map(month_number, cells))
            months, section = {c: f"{years[c][:4]}-{n:02}" for c, n in numbers if n}, ""
        elif plain(label).startswith(("regiao", "subsistema", "classe")):
            section = plain(label).split()[0]
        elif not heads_months[at + 1] and (place := _place(label, section)):
            row = sheet.cells.index[at]
            found += [(row, place, month, cells[c]) for c, month in months.items() if cells[c]]
    return found


def _sheet_table(name: str, sheet: Sheet, job: Job) -> pd.DataFrame:
    cells = pd.DataFrame(_sheet_cells(sheet), columns=["row", "place", "time", "text"])
    cells = cells.set_index("row").astype("str")
    cells["time"] = pd.to_datetime(cells["time"], format="%Y-%m", errors="coerce")
    if cells.empty or cells["time"].isna().any() or cells.duplicated(["place", "time"]).any():
        job.note(f"Skipped the sheet {name!r}, whose layout is new.")
        return pd.DataFrame()
    cells["value"] = read_numbers(cells["text"], name, job, lambda: None)
    table = cells.pivot(index="time", columns="place", values="value")[cells["place"].unique()]
    measured = table.index[(table.fillna(0) != 0).any(axis=1)]
    group = _class_of(name)
    prefix = _count_of(group) if plain(name).startswith("consumidores") else group
    # The months still to come are blank in one layout and zero in the other.
    return table.loc[: measured.max()].add_prefix(f"{prefix}/")


def _contents(series: dict[str, pd.Series], job: Job) -> Contents:
    for name in [name for name in series if name.startswith("consumers/")]:
        place, consumers = name.partition("/")[2], series[name]
        if (energy := series.get(f"residential/{place}")) is not None:
            series[f"kwh_per_consumer/{place}"] = energy * 1000 / consumers.where(consumers > 0)
    job.note("EPE's monthly data: consumption is in MWh, and kwh_per_consumer in kWh.")
    spellings = STATES | _REGIONS | {"Brazil": "Brasil"}
    halves = {name: name.split("/") for name in series}
    aliases = {f"{a}/{spellings[b]}": name for name, (a, b) in halves.items() if b in spellings}

    def load(names: list[str]) -> list[pd.DataFrame]:
        return [pd.DataFrame({name: series[name] for name in names})]

    return Contents(list(series), load, aliases, padded=True)


def read_workbook(book: Book, job: Job) -> Contents | None:
    """Return the series of EPE's workbook, or None for any other file."""
    if not {"total", "residencial", "industrial"} <= set(map(plain, book)):
        return None
    sheets = {name: read() for name, read in book.items()}
    titles = [
        cell for sheet in sheets.values() for cell in sheet.cells.iloc[:1, :1].to_numpy().flat
    ]
    if not any("pesquisa energetica" in plain(title) for title in titles):
        return None
    series: dict[str, pd.Series] = {}
    # The national rows of the regional sheets are more recent than those of the state sheets.
    for name in sorted(sheets, key=lambda name: " por " in plain(name)):
        for column, values in _sheet_table(name, sheets[name], job).items():
            series.setdefault(column, values)
    starred = (s.cells.head(8).to_numpy().flat for s in sheets.values())
    if years := sorted({c[:4] for cells in starred for c in cells if re.fullmatch(r"20\d\d\*", c)}):
        job.note(f"EPE marks {listed(years)} as preliminary.")
    return _contents(series, job)


def read_long_table(sheet: Sheet, job: Job) -> Contents | None:
    """Return the series of EPE's open-data table, summed under the workbook's names, or None."""
    header = [plain(cell) for cell in sheet.cells.head(1).to_numpy().flat]
    if not set(_LONG_COLUMNS) <= set(header):
        return None
    body = sheet.cells.iloc[1:].set_axis(header, axis=1)
    digits = body["data"].str.removesuffix(EXACT).str.replace("-", "").str[:8]
    time = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
    if time.isna().any():
        raise InputError(
            f"Row {time.isna().idxmax()} has no date such as 20040101 under 'Data'. Mend it."
        )

    def named(column: str, section: str) -> pd.Series:
        names = {
            text: _place(text, section) or text.replace("/", " ") for text in body[column].unique()
        }
        return body[column].map(names)

    places = [pd.Series("Brazil", body.index), named("regiao", ""), named("sistema", "subsistema")]
    # The workbook counts rural consumers among the others.
    classes = named("classe", "")
    groups = [
        pd.Series("total", body.index),
        classes.replace("rural", "other"),
        named("tipoconsumidor", ""),
    ]
    groups.append(classes.where(classes == "rural"))
    series: dict[str, pd.Series] = {}
    for column in ("consumo", "consumidores"):
        values = pd.Series(read_numbers(body[column], column, job, lambda: ","), body.index)
        for group in groups:
            prefix = group if column == "consumo" else group.map(_count_of, na_action="ignore")
            for place in places:
                sums = values.groupby([time, prefix + "/" + place]).sum(skipna=False)
                series |= dict(sums.unstack().items())
    return _contents(series, job)
