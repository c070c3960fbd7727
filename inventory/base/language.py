"""Spanish and English. English texts are the keys of one gettext catalogue, `locale/es.po`."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from functools import cache
from pathlib import Path

LANGUAGES = ("es", "en")
LOCALE = Path(__file__).parent.parent / "locale"
_current: ContextVar[str] = ContextVar("language", default="en")


def current_language() -> str:
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Write every text made inside the block in this language."""
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def _(text: str, /, **values: object) -> str:
    """Translate a text and fill its `{placeholders}`."""
    if text and _current.get() != "en":
        text = _catalogue(_current.get()).get(text, text)
    return text.format(**values) if values else text


def N_(text: str) -> str:
    """Mark a text for the catalogue, to be translated where it is shown."""
    return text


def number(value: float | None, decimals: int = 2) -> str:
    """A figure as the language writes it, or a dash where there is none."""
    if value is None or value != value:
        return "–"
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    # A thin gap groups Spanish thousands, as a point would be misread by half of the readers.
    return text.replace(",", "\u00a0").replace(".", ",") if _current.get() == "es" else text


def decimals_of(value: float, most: int = 4) -> int:
    """How many decimals a figure needs to be shown whole."""
    return len(f"{value:.{most}f}".rstrip("0").partition(".")[2])


@cache
def _catalogue(language: str) -> dict[str, str]:
    # The .po file is read as it is, so there is no compiled copy to go stale.
    from babel.messages.pofile import read_po

    with (LOCALE / f"{language}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


def short_number(value: float, most: int = 4) -> str:
    """With the decimals that it has."""
    return number(value, decimals_of(value, most))


def small_number(value: float | None) -> str:
    """With two decimals, or more where it would otherwise show as zero."""
    return number(value, 2 if not value or not abs(value) < 0.1 else min(1 - math.floor(math.log10(abs(value))), 9))


def day(text: str) -> str:
    """An ISO date as the language writes it. A time in UTC gives its day by this computer's clock."""
    if len(text) < 10:
        return text
    own = datetime.fromisoformat(text).astimezone() if len(text) > 10 else datetime.fromisoformat(text)
    return f"{own:%d/%m/%Y}" if _current.get() == "es" else f"{own:%Y-%m-%d}"


Both = tuple[str, str]


def in_both(say: Callable[[], str] | str) -> Both:
    """In Spanish and in English, for a phone. A text keeps its placeholders."""
    said = []
    for language in LANGUAGES:
        with speaking(language):
            said.append(say() if callable(say) else _(say))
    return said[0], said[1]
