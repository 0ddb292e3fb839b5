"""Download with retries into a cache, where each file has a record of its date and hash."""

import hashlib
import io
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import pooch
from tqdm import tqdm

from carga._messages import shortened
from carga.data.outputs import OutputFolder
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

        A caller that can ask an overloaded server for less is not `patient`, and hears at once.
        """
        for attempt in range(self.retries + 1):
            status, asked = None, ""
            try:
                return parse(self._download(url))
            except OSError as error:  # The base of every error that `requests` raises.
                problem = f"no whole answer came ({type(error).__name__})"
                overloaded = "Max retries exceeded" not in str(error)  # Its words for no contact.
                response = getattr(error, "response", None)
                if response is not None:
                    status, problem = response.status_code, _refusal(response)
                    asked = response.headers.get("Retry-After", "")
                    overloaded = status in _OVERLOADED and not asked
            except ValueError as error:
                problem, overloaded = f"the answer was not the data ({error})", True
            hopeless = status not in (None, *_WORTH_RETRYING) or (overloaded and not patient)
            if attempt == self.retries or hopeless:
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

    def keep(
        self,
        name: str,
        urls: list[str],
        download: Callable[[], bytes],
        final_after: datetime | None = None,
    ) -> Path:
        """Return the cached file `name`, downloading it first unless an intact copy is recent.

        A copy is recent for a day, or for good if it was made after `final_after`.
        """
        path = self.folder / name
        record_path, now = path.with_name(f"{name}.json"), datetime.now(UTC)
        fetched = _fetched(path, record_path, urls)
        cutoff = min(now - timedelta(days=1), final_after or now)
        if fetched and fetched > cutoff and not self.refresh:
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


def _fetched(path: Path, record_path: Path, urls: list[str]) -> datetime | None:
    """Return when a file was downloaded from `urls`, if it is still as it was then."""
    try:
        record = json.loads(record_path.read_text(encoding="utf-8"))
        intact = record["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
        fetched = datetime.fromisoformat(record["fetched"]).astimezone(UTC)
        return fetched if intact and record["urls"] == urls else None
    except (KeyError, OSError, TypeError, ValueError):
        return None
