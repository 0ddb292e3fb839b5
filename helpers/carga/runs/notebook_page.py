"""An executed notebook as one HTML page."""

import re
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

from carga.runs.pages import TEMPLATES_FOLDER

_LESSON_LINK = re.compile(r'href="((?:\.\./|audits/)?\w+)\.ipynb')


def notebook_page(executed: Path) -> str:
    """Return the page, with its figures' alt text, and with links to the other lessons' pages."""
    exporter = HTMLExporter(
        template_file="lesson.html.j2", extra_template_paths=[str(TEMPLATES_FOLDER)]
    )
    resources = {"metadata": {"name": executed.stem}}
    page, _ = exporter.from_notebook_node(nbformat.read(executed, as_version=4), resources)
    return _LESSON_LINK.sub(r'href="\1.html', page)
