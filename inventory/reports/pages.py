"""Printable pages: one self-contained HTML file each, in the current language."""

import base64
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from inventory.base.language import _, current_language, number
from inventory.records import labels, particulars
from inventory.reports import doubts
from inventory.version import __version__

TEMPLATES = Path(__file__).parent / "templates"


def picture(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _today() -> str:
    return f"{date.today():%d/%m/%Y}" if current_language() == "es" else date.today().isoformat()


# What every template may call, here and in the web pages.
HELPERS: dict[str, Any] = {
    "_": _,
    "number": number,
    "language": current_language,
    "picture": picture,
    "labels": labels,
    "doubts": doubts,
    "today": _today,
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
