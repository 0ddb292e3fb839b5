"""Take the tables from HTML, or from Excel 2003's XML, which portals often save as `.xls`."""

import re
from html.parser import HTMLParser

from carga.data.reading.request import check_shape

Rows = list[list[str]]


def _count(attributes: dict[str, str | None], name: str, default: int) -> int:
    text = attributes.get(name) or ""
    return min(int(text), 1000) if re.fullmatch("[0-9]{1,9}", text) else default


class _Tables(HTMLParser):
    def __init__(self, exact: str) -> None:
        super().__init__()
        self.tables: list[Rows] = []
        self._exact = exact
        self._open: list[Rows] = []
        self._text: list[str] | None = None
        self._spans = (1, 1)
        self._hanging: dict[int, tuple[int, str]] = {}  # By column: the last row, and the text.
        self._hidden = self._number = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, named = tag.removeprefix("ss:"), {k.removeprefix("ss:"): v for k, v in attrs}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table":
            self._open.append([])
            self.tables.append(self._open[-1])
            self._hanging = {}
        elif self._open and tag in ("tr", "row"):
            self._open[-1].append([])
        elif self._open and tag in ("td", "th", "cell"):
            rows = self._open[-1]
            rows += [] if rows else [[]]
            rows[-1] += [""] * (_count(named, "index", 0) - 1 - len(rows[-1]))
            while (above := self._hanging.get(len(rows[-1]))) and above[0] >= len(rows):
                rows[-1].append(above[1])
            across = _count(named, "colspan", 1 + _count(named, "mergeacross", 0))
            self._text, self._number = [], False
            self._spans = across, _count(named, "rowspan", 1)
        elif tag == "data":
            self._number = named.get("type") == "Number"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        self._hidden = self._hidden or tag in ("script", "style", "sup", "comment")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table" and self._open:
            self._open.pop()
        self._hidden = self._hidden and tag not in ("script", "style", "sup", "comment")

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._hidden:
            self._text.append(data)

    def _close_cell(self) -> None:
        if self._text is None:
            return
        text, rows = " ".join("".join(self._text).split()), self._open[-1]
        (across, down), self._text = self._spans, None
        for at in range(across if down > 1 else 0):  # A label holds for each row that it spans.
            label = "" if at or re.fullmatch(r"-?[\d.,]+", text) else text
            self._hanging[len(rows[-1]) + at] = len(rows) + down - 1, label
        rows[-1] += [text + self._exact * (self._number and "." in text), *[""] * (across - 1)]
        check_shape(len(rows), len(rows[-1]))


def tables_of(text: str, exact: str) -> list[Rows]:
    """Return the rows of each table. A fraction that is stored as a number ends with `exact`.

    Tables under one header are joined, and so is a header that stands in a table of its own.
    """
    parser = _Tables(exact)
    parser.feed(text + "</table>")
    tables: list[Rows] = []
    for rows in (rows for rows in parser.tables if any(map(any, rows))):
        only_words = tables and not any(cell[:1].isdigit() for row in tables[-1] for cell in row)
        if only_words or (tables and rows[0] in tables[-1][:10]):
            tables[-1] += rows
        else:
            tables.append(rows)
    return tables
