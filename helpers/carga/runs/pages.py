"""Fill the HTML templates. Every value is escaped, so text from a user's file stays text."""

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
