"""Download the data of EPE, Banco Central (SGS) and ONS into a cache, with retries."""

import hashlib
import io
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pooch
from tqdm import tqdm

from carga._messages import shortened, suggest
from carga.data._files import file_digest
from carga.data.outputs import OutputFolder
from carga.data.reading import read_series
from carga.errors import InputError

Parsed = TypeVar("Parsed")

_OVERLOADED = (408, 500, 502, 503, 504)
_WORTH_RETRYING = (*_OVERLOADED, 425, 429)
_LONGEST_ERROR_PAGE = 20_000
_LONGEST_PAUSE = 60


class DownloadError(OSError):
    """A download failed. `status` is the server's HTTP status, if it refused.

    `overloaded` says that the server was reached but did not deliver, so it may manage less.
    """

    def __init__(self, message: str, status: int | None = None, overloaded: bool = False) -> None:
        super().__init__(message)
        self.status, self.overloaded = status, overloaded


class IncompleteDownload(DownloadError):
    """Some parts of a download failed. The file at `path` holds the others."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def server_message(content: bytes) -> str:
    """Return the words of an error page or a JSON error, on one short line."""
    text = content[:_LONGEST_ERROR_PAGE].decode(errors="replace")
    try:
        answer = json.loads(text)
        problem = answer.get("erro") or answer.get("error") or answer["message"]
        text = str(problem.get("detail", problem) if isinstance(problem, dict) else problem)
    except (AttributeError, KeyError, RecursionError, ValueError):
        text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)|<[^<>]*>", " ", text)
    return shortened(" ".join("".join(c if c.isprintable() else " " for c in text).split()), 300)


def _refusal(response: Any) -> str:
    try:
        message = server_message(b"".join(islice(response.iter_content(1), _LONGEST_ERROR_PAGE)))
    except OSError:
        message = ""
    finally:
        response.close()
    said = f" ({message})" if message else ""
    return f"the server answered {response.status_code} {response.reason}{said}"


@dataclass
class Downloader:
    """How and where to download.

    Parameters
    ----------
    cache
        The folder. The default is `CARGA_CACHE` if set, or else the user's cache folder.
    base_url
        A scheme and host to use in place of the publisher's, such as a mirror's.
    timeout
        Seconds that the server may stay silent.
    retries, pause
        How many more attempts follow a failure, and the first wait in seconds, which doubles.
    refresh
        Whether to download even if the cache has a recent copy.
    progress
        Whether to show progress and retries on standard error.
    force
        Whether somebody else's file in the way is set aside. Otherwise it is an error.
    """

    cache: Path | None = None
    base_url: str | None = None
    timeout: float = 60
    retries: int = 3
    pause: float = 1
    refresh: bool = False
    progress: bool = True
    force: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.timeout < 1e6 or self.retries < 0:
            raise InputError("The time-out must be above 0 seconds, and the retries 0 or more.")
        if self.base_url is not None and not self.base_url.startswith(("http://", "https://")):
            raise InputError(f"The base URL {self.base_url!r} must begin with http:// or https://.")

    def address(self, host: str, path: str) -> str:
        """Return the URL of `path` at the publisher's `host`, or at `base_url`."""
        return (self.base_url or host).rstrip("/") + path

    def say(self, message: str) -> None:
        """Show a line of progress."""
        if self.progress:
            print(message, file=sys.stderr)

    @property
    def folder(self) -> Path:
        """The folder that the files go to."""
        named = self.cache or os.environ.get("CARGA_CACHE") or pooch.os_cache("carga")
        return Path(named).expanduser()

    def wait(self, failures: int, asked: str = "") -> None:
        """Pause for the seconds that the server `asked`, or else longer with each failure."""
        seconds = int(asked) if asked.isdecimal() else self.pause * 2**failures
        time.sleep(min(seconds, _LONGEST_PAUSE))

    def get(self, url: str, parse: Callable[[bytes], Parsed], patient: bool = True) -> Parsed:
        """Return what `parse` makes of the answer. A `ValueError` from it is a failed attempt.

        Unless `patient`, an overloaded server fails at once, so that the caller can ask for less.
        """
        for attempt in range(self.retries + 1):
            status, asked = None, ""
            try:
                return parse(self._download(url))
            except OSError as error:  # The base of every error that `requests` raises.
                problem = f"no whole answer came ({type(error).__name__})"
                overloaded = "Max retries exceeded" not in str(error)  # That means no connection.
                response = getattr(error, "response", None)
                if response is not None:
                    status, problem = response.status_code, _refusal(response)
                    asked = response.headers.get("Retry-After", "")
                    overloaded = status in _OVERLOADED and not asked
            except ValueError as error:
                problem, overloaded = f"the answer was not the data ({error})", True
            give_up = status not in (None, *_WORTH_RETRYING) or (overloaded and not patient)
            if attempt == self.retries or give_up:
                break
            self.say(f"Trying again, as {problem}.")
            self.wait(attempt, asked)
        raise DownloadError(f"Could not download {url}: {problem}.", status, overloaded)

    def _download(self, url: str) -> bytes:
        content = io.BytesIO()
        # The bar shows only on a terminal. Pooch sets its total.
        with tqdm(
            total=1, unit="B", unit_scale=True, leave=False, disable=None if self.progress else True
        ) as bar:
            shown = not bar.disable and bar
            pooch.HTTPDownloader(progressbar=shown, timeout=self.timeout)(url, content, None)
        return content.getvalue()

    def check_names(self, names: Iterable[str]) -> None:
        """Refuse, before the first of several downloads, if somebody's file has one of `names`."""
        paths = (self.folder / name for name in names)
        if bare := [p.name for p in paths if p.exists() and not Path(f"{p}.json").exists()]:
            OutputFolder(self.folder, force=self.force).check(bare)

    def recent_copy(
        self, name: str, urls: list[str], final_after: datetime | None
    ) -> datetime | None:
        """Return the download time of an intact cached file that need not be fetched again.

        A copy is recent for a day, or for good if it was made after `final_after`.
        """
        try:
            record = json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))
            intact = record["sha256"] == file_digest(self.folder / name) and record["urls"] == urls
            fetched, now = datetime.fromisoformat(record["fetched"]), datetime.now(UTC)
            recent = fetched.astimezone(UTC) > min(now - timedelta(days=1), final_after or now)
        except (KeyError, OSError, TypeError, ValueError):
            return None
        return fetched.astimezone(UTC) if intact and recent and not self.refresh else None

    def keep(
        self,
        name: str,
        urls: list[str],
        download: Callable[[], bytes],
        final_after: datetime | None = None,
    ) -> Path:
        """Return the cached file `name`, downloading it first unless there is a `recent_copy`."""
        path, record_path = self.folder / name, self.folder / f"{name}.json"
        now = datetime.now(UTC)
        if fetched := self.recent_copy(name, urls, final_after):
            self.say(f"Using the copy of {name} from {fetched:%Y-%m-%d} (--refresh replaces it).")
            return path
        owner = OutputFolder(path.parent, force=self.force)
        owner.check([name, record_path.name])
        self.say(f"Downloading {name}.")
        try:
            content = download()
        except DownloadError as error:
            kept = f" The earlier copy is unchanged: {path}" if path.exists() else ""
            raise DownloadError(f"{error}{kept}", error.status) from None
        record = {
            "urls": urls,
            "fetched": now.isoformat(timespec="seconds"),
            "sha256": hashlib.sha256(content).hexdigest(),
            "bytes": len(content),
        }
        with owner.draft() as draft:
            (draft / name).write_bytes(content)
            (draft / record_path.name).write_bytes(f"{json.dumps(record, indent=2)}\n".encode())
            owner.publish(draft)
        return path


_EPE = (
    "https://www.epe.gov.br",
    "/sites-pt/publicacoes-dados-abertos/publicacoes/Documents/"
    "CONSUMO%20MENSAL%20DE%20ENERGIA%20EL%C3%89TRICA%20POR%20CLASSE.xlsx",
)
_ONS = "https://ons-aws-prod-opendata.s3.amazonaws.com"

#: `pca` is Table I of the PCA paper, without 100 and 102, which are not SGS codes there.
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
    earlier = file_digest(copy)
    try:
        path = _fetch_file(name, url, "S", downloader, max(finished, now - _ONS_RECHECK))
    except DownloadError as error:
        if not downloader.recent_copy(name, [url], finished):
            raise
        downloader.say(f"Using the earlier {name}, not checked for revisions. {error}")
        return copy
    if earlier and file_digest(path) != earlier:
        downloader.say(f"{name} differs from the earlier copy.")
    return path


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
                values = sgs_values(code, start, end, downloader)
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
    urls = {code: sgs_url(code, start, end, downloader) for code in codes}
    try:
        return downloader.keep(f"sgs_{name}.csv", list(urls.values()), download)
    except DownloadError as error:
        named = {int(item) for item in items if item.isdecimal()}
        if not columns or not failures or named - columns.keys():
            raise
        # Its record lists fewer URLs, so the cache never takes it for the complete set.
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


# Banco Central's SGS, asked in windows of dates short enough to be answered.

_SGS = "https://api.bcb.gov.br"
#: SGS's own words for an empty window. Any other 404 comes from something in front of it.
_NO_VALUES = "Value(s) not found"
#: Windows to fall back on, in calendar years. SGS refuses more than ten of a daily series.
_SHORTER_WINDOWS = (10, 5, 2, 1)


def sgs_url(code: int, start: date, end: date, downloader: Downloader) -> str:
    """Return the address of a series between two dates."""
    dates = f"dataInicial={start:%d/%m/%Y}&dataFinal={end:%d/%m/%Y}"
    return downloader.address(_SGS, f"/dados/serie/bcdata.sgs.{code}/dados?formato=json&{dates}")


def _parse_sgs(content: bytes) -> dict[datetime, float]:
    try:
        records = json.loads(content)
        if not isinstance(records, list):
            raise TypeError
        return {
            datetime.strptime(record["data"], "%d/%m/%Y"): float(record["valor"])
            for record in records
            if record["valor"] not in ("", None)
        }
    except (KeyError, RecursionError, TypeError, ValueError):
        message = server_message(content)
    if _NO_VALUES in message:
        return {}
    raise ValueError(f"SGS sent {message!r}, as it may when it is overloaded or the code is wrong")


def _sgs_window(
    code: int, first: date, last: date, downloader: Downloader, patient: bool
) -> dict[datetime, float]:
    if first == last > date.min:  # SGS wants the last date after the first.
        first -= timedelta(days=1)
    try:
        return downloader.get(sgs_url(code, first, last, downloader), _parse_sgs, patient)
    except DownloadError as error:
        if error.status == 404 and _NO_VALUES in str(error):
            return {}
        raise


def sgs_values(code: int, start: date, end: date, downloader: Downloader) -> dict[datetime, float]:
    """Return a series' values from `start` to `end`. A refused or slow window is shortened."""
    values: dict[datetime, float] = {}
    year, length, slow_answers = start.year, end.year - start.year + 1, 0
    while year <= end.year:
        last_year = min(year + length - 1, end.year)
        first, last = max(start, date(year, 1, 1)), min(end, date(last_year, 12, 31))
        try:
            values |= _sgs_window(code, first, last, downloader, patient=year == last_year)
            year = last_year + 1
        except DownloadError as error:
            if year == last_year or not (error.overloaded or error.status == 406):
                raise
            length = next(years for years in _SHORTER_WINDOWS if years <= last_year - year)
            if error.overloaded:
                downloader.say(f"SGS did not deliver {first} to {last}. Asking for fewer years.")
                downloader.wait(slow_answers)
                slow_answers += 1
    return {day: value for day, value in values.items() if start <= day.date() <= end}
