"""Small helpers for text that people typed."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_ESCAPED = re.compile(r"'+[=+\-@]")


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """Lower case with no accents, and words joined by `_`: the form in which names are compared."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" (+{len(texts) - most})" if len(texts) > most else "")


def natural_key(code: str) -> list[tuple[int, str]]:
    """Sorts P2 before P10."""
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if part.isdigit() else (0, part) for part in re.split(r"(\d+)", code)
    ]


def shorten(value: object, most: int = 60) -> str:
    text = str(value)
    return text if len(text) <= most else text[: most - 1] + "…"


def as_text(cell: str | float) -> str:
    """A cell as a code: 7.0 typed in a spreadsheet is `7`."""
    if not isinstance(cell, str):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = unicodedata.normalize("NFC", cell.strip())  # macOS may store an accent apart from its letter
    # The apostrophe that keeps a spreadsheet from running a text as a formula is not part of it.
    return text[1:] if text[:1] == "'" and _ESCAPED.match(text) else text


def safe_name(name: str) -> str:
    """A file name that is harmless on any system."""
    plain = re.sub(r"[^\w.-]+", "_", name).strip("._")[-100:] or "file"
    return f"_{plain}" if re.fullmatch(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\..*)?", plain, re.IGNORECASE) else plain
