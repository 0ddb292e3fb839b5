"""Fetch the data of EPE, Banco Central (SGS) and ONS as files that the reader takes."""

import json
import tempfile
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

import pandas as pd

from carga.data.downloads import Downloader, DownloadError
from carga.data.reading import read_series
from carga.errors import InputError, suggest

_EPE = (
    "https://www.epe.gov.br",
    "/sites-pt/publicacoes-dados-abertos/publicacoes/Documents/"
    "CONSUMO%20MENSAL%20DE%20ENERGIA%20EL%C3%89TRICA%20POR%20CLASSE.xlsx",
)
_SGS = "https://api.bcb.gov.br"
_ONS = "https://ons-aws-prod-opendata.s3.amazonaws.com"

#: `pca` is Table I of the PCA paper, less 100 and 102, which are not SGS codes there.
SGS_SETS = {
    "pca": (
        1477, 1492, 1505, 1518, 1531, 1557, 1570, 4348, 4375, 7429, 7646, 7701, 14025, 14052,
        14079, 15383, 15884, 15916, 15948, 17742, 20199, 20200, 20201, 20202, 20203, 20204,
        20442, 20455,
    )
}  # fmt: skip
SGS_START = date(1940, 1, 1)


def _fetch_file(
    name: str, url: str, series: str, downloader: Downloader, final_after: datetime | None = None
) -> Path:
    """Keep a download only if the reader finds `series` in it."""

    def readable(content: bytes) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / name
            draft.write_bytes(content)
            read_series(draft, series)
        return content

    return downloader.keep(name, [url], partial(downloader.get, url, readable), final_after)


def fetch_epe(downloader: Downloader) -> Path:
    """Return the path of EPE's workbook of monthly consumption."""
    url = downloader.address(*_EPE)
    return _fetch_file("epe_consumption.xlsx", url, "residential/Brazil", downloader)


def check_ons_year(year: int) -> None:
    """Refuse a year for which ONS has no load curve."""
    if not 2000 <= year <= date.today().year:
        raise InputError(f"ONS has load curves from 2000 to this year, and none for {year}.")


def fetch_ons(year: int, downloader: Downloader) -> Path:
    """Return the path of a year's hourly load by subsystem."""
    check_ons_year(year)
    name = f"CURVA_CARGA_{year}.csv"
    url = downloader.address(_ONS, f"/dataset/curva-carga-ho/{name}")
    return _fetch_file(name, url, "S", downloader, datetime(year + 1, 2, 1, tzinfo=UTC))


def _sgs_url(code: int, start: date, end: date, downloader: Downloader) -> str:
    dates = f"dataInicial={start:%d/%m/%Y}&dataFinal={end:%d/%m/%Y}"
    return downloader.address(_SGS, f"/dados/serie/bcdata.sgs.{code}/dados?formato=json&{dates}")


def _sgs_answer(content: bytes) -> dict[datetime, float]:
    try:
        records = json.loads(content)
        if not isinstance(records, list):
            raise TypeError
        return {
            datetime.strptime(record["data"], "%d/%m/%Y"): float(record["valor"])
            for record in records
            if record["valor"] not in ("", None)
        }
    except (KeyError, TypeError, ValueError):
        raise ValueError("it is no list of dates and values: check the code") from None


def _sgs_values(code: int, start: date, end: date, downloader: Downloader) -> dict[datetime, float]:
    try:
        return downloader.get(_sgs_url(code, start, end, downloader), _sgs_answer)
    except DownloadError as error:
        if error.status == 404:  # No values between these dates.
            return {}
        if error.status != 406 or end.year - start.year < 10:
            raise
    values: dict[datetime, float] = {}
    for year in range(start.year, end.year + 1, 10):  # A daily series comes ten years at a time.
        first, last = max(start, date(year, 1, 1)), min(end, date(year + 9, 12, 31))
        values |= _sgs_values(code, first, last, downloader)
    return values


def _sgs_codes(item: str) -> tuple[int, ...]:
    if item.isdecimal():
        return (int(item),)
    if item not in SGS_SETS:
        raise InputError(f"{item!r} is neither an SGS code nor a set. {suggest(item, SGS_SETS)}")
    return SGS_SETS[item]


def fetch_sgs(
    series: Sequence[int | str],
    downloader: Downloader,
    start: date = SGS_START,
    end: date | None = None,
) -> Path:
    """Return the path of one CSV with a column for each SGS code, given alone or by its set's name.

    A code that has no values between the dates is an error, unless it came with a set.
    """
    items, end = list(dict.fromkeys(str(item).lower() for item in series)), end or date.today()
    codes = list(dict.fromkeys(code for item in items for code in _sgs_codes(item)))
    if not codes or start > end:
        raise InputError("Give at least one SGS code, and a start that is not after the end.")

    def download() -> bytes:
        columns = {}
        for number, code in enumerate(codes, 1):
            downloader.say(f"Series {code} ({number} of {len(codes)}).")
            if values := _sgs_values(code, start, end, downloader):
                columns[str(code)] = pd.Series(values)
                continue
            problem = f"SGS has no values of series {code} from {start} to {end}."
            if str(code) in items or (number == len(codes) and not columns):
                raise DownloadError(f"{problem} Check the code and the dates.", 404)
            downloader.say(f"{problem} It is left out.")
        table = pd.DataFrame(columns).sort_index()
        return table.to_csv(index_label="time", lineterminator="\n").encode()

    name = "_".join(items if len(items) <= 8 else [*items[:7], f"and_{len(items) - 7}_more"])
    urls = [_sgs_url(code, start, end, downloader) for code in codes]
    return downloader.keep(f"sgs_{name}.csv", urls, download)
