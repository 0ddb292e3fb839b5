"""Fetch the data of EPE, Banco Central (SGS) and ONS as files that the reader takes."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from carga._messages import suggest
from carga.data import sgs
from carga.data.downloads import Downloader, DownloadError, IncompleteDownload
from carga.data.reading import read_series
from carga.errors import InputError

_EPE = (
    "https://www.epe.gov.br",
    "/sites-pt/publicacoes-dados-abertos/publicacoes/Documents/"
    "CONSUMO%20MENSAL%20DE%20ENERGIA%20EL%C3%89TRICA%20POR%20CLASSE.xlsx",
)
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
#: ONS revises past years, so a copy of one is good only for this long.
_ONS_RECHECK = timedelta(days=30)
#: After this many series fail in a row, SGS is taken to be down.
_MOST_FAILURES = 3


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


def ons_name(year: int) -> str:
    """Return the name of a year's load curve, at ONS and in the cache."""
    return f"CURVA_CARGA_{year}.csv"


def fetch_ons(year: int, downloader: Downloader) -> Path:
    """Return the path of a year's hourly load by subsystem.

    A finished year is downloaded again after 30 days. If that fails, the earlier copy serves.
    """
    check_ons_year(year)
    name = ons_name(year)
    url = downloader.address(_ONS, f"/dataset/curva-carga-ho/{name}")
    finished, now = datetime(year + 1, 2, 1, tzinfo=UTC), datetime.now(UTC)
    copy = downloader.folder / name
    earlier = copy.read_bytes() if copy.is_file() else None
    try:
        path = _fetch_file(name, url, "S", downloader, max(finished, now - _ONS_RECHECK))
    except DownloadError as error:
        if not _has_copy(name, url, downloader, finished):
            raise
        downloader.say(f"Using the earlier {name}, not checked for revisions. {error}")
        return copy
    if earlier is not None and path.read_bytes() != earlier:
        downloader.say(f"{name} differs from the earlier copy.")
    return path


def _has_copy(name: str, url: str, downloader: Downloader, made_after: datetime) -> bool:
    def refuse() -> bytes:
        raise DownloadError(name)

    try:
        replace(downloader, progress=False).keep(name, [url], refuse, made_after)
    except DownloadError:
        return False
    return True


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
    If some of a set's codes fail, `IncompleteDownload` gives the path of a file with the others.
    """
    items, end = list(dict.fromkeys(str(item).lower() for item in series)), end or date.today()
    codes = list(dict.fromkeys(code for item in items for code in _sgs_codes(item)))
    if not codes or start > end:
        raise InputError("Give at least one SGS code, and a start that is not after the end.")

    columns: dict[int, pd.Series] = {}
    failures: dict[int, DownloadError] = {}

    def download() -> bytes:
        for number, code in enumerate(codes, 1):
            downloader.say(f"Series {code} ({number} of {len(codes)}).")
            empty = f"SGS has no values of series {code} from {start} to {end}."
            try:
                values = sgs.series_values(code, start, end, downloader)
            except DownloadError as error:
                failures[code] = error
                in_a_row = failures.keys() & codes[:number][-_MOST_FAILURES:]
                if str(code) in items or len(in_a_row) == _MOST_FAILURES:
                    raise
                downloader.say(f"Series {code} failed. {error}")
                continue
            if values:
                columns[code] = pd.Series(values)
            elif str(code) in items or (number == len(codes) and not columns and not failures):
                raise DownloadError(f"{empty} Check the code and the dates.", 404)
            else:
                downloader.say(f"{empty} It is left out.")
        if failures:
            raise next(iter(failures.values()))
        return _sgs_table(columns)

    name = "_".join(items if len(items) <= 8 else [*items[:7], f"and_{len(items) - 7}_more"])
    urls = {code: sgs.series_url(code, start, end, downloader) for code in codes}
    try:
        return downloader.keep(f"sgs_{name}.csv", list(urls.values()), download)
    except DownloadError as error:
        named = {int(item) for item in items if item.isdecimal()}
        if not columns or not failures or named - columns.keys():
            raise
        # Its record has fewer addresses than the set, so it never passes for the whole.
        name += "_incomplete" if (downloader.folder / f"sgs_{name}.csv").exists() else ""
        path = replace(downloader, refresh=True, progress=False).keep(
            f"sgs_{name}.csv", [urls[code] for code in columns], partial(_sgs_table, columns)
        )
        lacking = ", ".join(str(code) for code in codes if code not in columns)
        raise IncompleteDownload(
            f"{path.name} lacks the series {lacking}. Run this again for the whole set. {error}",
            path,
        ) from None


def _sgs_table(columns: dict[int, pd.Series]) -> bytes:
    table = pd.DataFrame(columns).sort_index()
    return table.to_csv(index_label="time", lineterminator="\n").encode()
