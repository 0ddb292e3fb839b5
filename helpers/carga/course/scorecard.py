"""A study's scorecard rows as a reader sees them: in a lesson, on the page and on the site."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import jinja2
import pandas as pd

from carga.course.verdicts import MISSING, VERDICTS

#: Under this type a stored notebook keeps its rows, so that the site needs no run.
MIME_TYPE = "application/vnd.carga.scorecard+json"
_GOOD, _BAD, _NEUTRAL = "#00694d", "#a84500", "#5f5f5f"
VERDICT_COLOURS = {"reproduced": _GOOD, "holds": _GOOD, "differs": _BAD, "fails": _BAD}
VERDICT_COLOURS |= {"consistent": "#0062a0", "corrected": "#7a4a9e", "depends": "#7a4a9e"}
VERDICT_COLOURS |= {
    "inconclusive": _NEUTRAL,
    "context": _NEUTRAL,
    "untestable": _NEUTRAL,
    MISSING: "#b00020",
}

# Styles are inline because JupyterLab drops a stored output's style sheet.
_TABLE = jinja2.Template(
    """<table><thead><tr>
{%- for title in ["Claim", "Published", "Ours", "Verdict"] %}
<th style="text-align:left">{{ title }}</th>{% endfor %}</tr></thead><tbody>
{%- for row in rows %}
<tr><td style="text-align:left">{{ row.description }} <small><code>{{ row.claim }}</code></small>
{%- if row.note %}<br><small>{{ row.note }}</small>{% endif %}</td>
<td style="text-align:left">{{ row.published }}</td>
<td style="text-align:left">{{ row.ours }}</td>
<td style="text-align:left"><span style="color:white; padding:1px 6px; border-radius:4px; \
background-color:{{ colours[row.verdict] }}">{{ row.verdict }}</span></td></tr>
{%- endfor %}
</tbody></table>""",
    autoescape=True,
)


def _show_value(value: object, printed: str) -> str:
    """Write our value with as many decimals as the paper's, and with three digits at least."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    try:
        number = float(str(value))
    except ValueError:
        return str(value)
    # Rounding noise differs between machines, and must not reach a stored output.
    if abs(number) < 1e-9:
        return "0"
    if number.is_integer() or math.isinf(number):
        return f"{number:.0f}"
    decimals = len(printed.partition(".")[2]) if printed.replace(".", "", 1).isdigit() else 0
    return f"{number:.{max(decimals, 2 - math.floor(math.log10(abs(number))), 0)}f}"


def _show_row(row: pd.Series) -> dict[str, str]:
    ours, low, high = (_show_value(row[key], row["published"]) for key in ("ours", "low", "high"))
    words = {key: row[key] for key in ("claim", "description", "published", "verdict", "note")}
    return words | {"ours": f"{ours} ({low} to {high})" if low and high else ours}


@dataclass(frozen=True, repr=False)
class Scorecard:
    """One study's rows, with every value already written as text."""

    rows: list[dict[str, str]]

    @classmethod
    def of(cls, judged: pd.DataFrame) -> Self:
        """Round the rows that `judge` returns."""
        return cls([_show_row(row) for _, row in judged.iterrows()])

    def counts(self) -> dict[str, int]:
        """Return how many claims got each verdict that occurs."""
        counted = Counter(row["verdict"] for row in self.rows)
        return {name: counted[name] for name in (*VERDICTS, MISSING) if counted[name]}

    def summary(self) -> str:
        """Return the counts as a phrase."""
        return ", ".join(f"{count} {name}" for name, count in self.counts().items())

    def to_html(self) -> str:
        """Return the rows as a table."""
        return _TABLE.render(rows=self.rows, colours=VERDICT_COLOURS)

    def __repr__(self) -> str:
        line = "{claim}: published {published}; ours {ours}; {verdict}. {note}"
        return "\n".join([self.summary(), *(line.format(**row).strip() for row in self.rows)])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        html = f"<p><b>{self.summary()}</b></p>{self.to_html()}"
        return {"text/html": html, MIME_TYPE: {"rows": self.rows}}
