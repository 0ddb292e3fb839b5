"""Render HTML pages. The templates escape every value, so text from a user's file stays text."""

import re
from pathlib import Path

import jinja2

TEMPLATES_FOLDER = Path(__file__).parent / "templates"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES_FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def render(template_name: str, **values: object) -> str:
    """Return the page `templates/<template_name>`, filled with `values`."""
    return _TEMPLATES.get_template(template_name).render(**values)


_LESSON_LINK = re.compile(r'href="((?:\.\./|audits/)?\w+)\.ipynb')


def notebook_page(executed: Path) -> str:
    """Return the page, with its figures' alt text, and with links to the other lessons' pages."""
    # Slow to import, and `carga forecast` needs neither.
    import nbformat
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(
        template_file="lesson.html.j2", extra_template_paths=[str(TEMPLATES_FOLDER)]
    )
    resources = {"metadata": {"name": executed.stem}}
    page, _ = exporter.from_notebook_node(nbformat.read(executed, as_version=4), resources)
    return _LESSON_LINK.sub(r'href="\1.html', page)
