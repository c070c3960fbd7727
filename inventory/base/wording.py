"""The catalogue of problems: `locale/problems/` has each one's cause and remedy under its key, a file to a room.

A key is a code, or `code:variant` where one code has several wordings. `{name}` stands for a value. `<option>` or
`<option example>` names an option, which the terminal shows as a flag and a page as its own control.
"""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache

from inventory.base.language import LOCALE, _

Namer = Callable[[str, str], str]
_OPTION = re.compile(r"<([a-z{][a-z_}]*)(?: ([^>]*))?>")
_COLUMN = re.compile(r"(?<![{\w])[a-z]+(?:_[a-z0-9]+)+\b")
# Those that an ordinary estimate needs come first, so that it reads no more of them than it must.
ROOMS = (
    "biomass", "estimation", "reading", "exports", "checks", "change",
    "planning", "forecast", "impact", "store", "sync", "documents",
)  # fmt: skip


@dataclass(frozen=True)
class Wording:
    """Only a routine note has `brief`: the few words that stand for it where notes are summed up."""

    cause: str
    remedy: str = ""
    brief: str = ""


def as_flag(option: str, example: str) -> str:
    return f"--{option.replace('_', '-')} {example}".strip()


_namer: ContextVar[Namer] = ContextVar("namer", default=as_flag)
_column_namer: ContextVar[Callable[[str], str]] = ContextVar("column_namer", default=str)


@contextmanager
def naming_options(namer: Namer, columns: Callable[[str], str] = str) -> Iterator[None]:
    """Name options, and our columns, in this way in every problem worded inside the block."""
    token, of_columns = _namer.set(namer), _column_namer.set(columns)
    try:
        yield
    finally:
        _namer.reset(token)
        _column_namer.reset(of_columns)


@cache
def room_wordings(room: str) -> dict[str, Wording]:
    entries = tomllib.loads((LOCALE / "problems" / f"{room}.toml").read_text(encoding="utf-8"))
    return {key: Wording(*entry) for key, entry in entries.items()}


def wording_of(key: str) -> Wording | None:
    return next((own[key] for own in map(room_wordings, ROOMS) if key in own), None)


def name_option(option: str, example: str) -> str:
    return _namer.get()(option, example)


def name_column(name: str) -> str:
    return _column_namer.get()(name)


def fill(template: str, values: Mapping[str, object]) -> str:
    """A template in the current language. Options are found before values go in, so users' text stays text."""
    parts = [part or "" for part in _OPTION.split(_(template))]
    parts[::3] = [_COLUMN.sub(lambda found: name_column(found[0]), text) for text in parts[::3]]
    if _COLUMN.fullmatch(name := str(values.get("name"))):
        parts[::3] = [text.replace("{name}", name_column(name)) for text in parts[::3]]
    first, *rest = [part.format(**values) for part in parts]
    named = (name_option(option, example) + after for option, example, after in zip(*[iter(rest)] * 3, strict=True))
    return first + "".join(named)
