"""Printable pages: one self-contained HTML file each, in the current language."""

import base64
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inventory.base.language import _, current_language, day, number, short_number
from inventory.base.wording import Voice, name_term
from inventory.records import labels, particulars
from inventory.reports import doubts
from inventory.reports.terms import term
from inventory.version import __version__

TEMPLATES = Path(__file__).parent / "templates"
# Whoever reads a printed page has no controls before them, so its options are flags.
PRINTED = Voice(term=term)


def picture(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


# What every template may call, here and in the web pages.
HELPERS: dict[str, Any] = {
    "_": _,
    "number": number,
    "language": current_language,
    "picture": picture,
    "labels": labels,
    "doubts": doubts,
    "today": lambda: day(date.today().isoformat()),
    "day": day,
    "short_number": short_number,
    "term": name_term,
    "PARTICULARS": particulars.LABELS,
    "version": __version__,
}


def render(template: str, /, **context: Any) -> bytes:
    return _environment().get_template(template).render(**context).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(HELPERS)
    return environment
