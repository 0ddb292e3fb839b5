"""Ask Banco Central's SGS for one series, in windows of dates short enough to be answered."""

import json
from datetime import date, datetime, timedelta

from carga.data.downloads import Downloader, DownloadError, server_message

_HOST = "https://api.bcb.gov.br"
#: SGS's own words for an empty window. Any other 404 comes from something in front of it.
_NO_VALUES = "Value(s) not found"
#: Windows to fall back on, in calendar years. SGS refuses more than ten of a daily series.
_SHORTER_WINDOWS = (10, 5, 2, 1)


def series_url(code: int, start: date, end: date, downloader: Downloader) -> str:
    """Return the address of a series between two dates."""
    dates = f"dataInicial={start:%d/%m/%Y}&dataFinal={end:%d/%m/%Y}"
    return downloader.address(_HOST, f"/dados/serie/bcdata.sgs.{code}/dados?formato=json&{dates}")


def _parse(content: bytes) -> dict[datetime, float]:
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


def _window(
    code: int, first: date, last: date, downloader: Downloader, patient: bool
) -> dict[datetime, float]:
    if first == last > date.min:  # SGS wants the last date after the first.
        first -= timedelta(days=1)
    try:
        return downloader.get(series_url(code, first, last, downloader), _parse, patient)
    except DownloadError as error:
        if error.status == 404 and _NO_VALUES in str(error):
            return {}
        raise


def series_values(
    code: int, start: date, end: date, downloader: Downloader
) -> dict[datetime, float]:
    """Return a series' values from `start` to `end`. A refused or slow window is shortened."""
    values: dict[datetime, float] = {}
    year, length, slow_answers = start.year, end.year - start.year + 1, 0
    while year <= end.year:
        last_year = min(year + length - 1, end.year)
        first, last = max(start, date(year, 1, 1)), min(end, date(last_year, 12, 31))
        try:
            values |= _window(code, first, last, downloader, patient=year == last_year)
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
