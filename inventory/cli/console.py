"""Output on a console whose code page lacks some of our symbols, as a Windows pipe's does."""

import codecs
import io
import sys
import unicodedata
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from segno import QRCode

_PLAIN = {
    "✓": "*",
    "−": "-",
    "→": "->",
    "√": "sqrt",
    "≥": ">=",
    "≤": "<=",
    "–": "-",
    "…": "...",
    "─": "-",
    "·": "*",
    "Σ": "sum",
    "“": '"',
    "”": '"',
}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(
        _PLAIN.get(c) or unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode() or "?" for c in lacking
    ), error.end


def spell_out_symbols() -> None:
    codecs.register_error("plainly", _plainly)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="plainly")  # type: ignore[union-attr]


def code_as_text(code: "QRCode") -> str:
    """In half blocks where the console has them, and otherwise in pairs of # for its light squares."""
    try:
        "▀▄█".encode(sys.stdout.encoding or "ascii")
    except UnicodeError:
        return "\n".join("".join("  " if dark else "##" for dark in row) for row in code.matrix_iter(border=4))
    code.terminal(text := io.StringIO(), compact=True)
    return text.getvalue()
