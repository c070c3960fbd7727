"""The catalogue of problems: `locale/problems/` has each one's cause and remedy under its key, a file to a room.

A key is a code, or `code:variant` where one code has several wordings. `{name}` stands for a value. `<option>` or
`<option example>` names an option, which the terminal shows as a flag and a page as its own control. A page leaves out
each sentence that names a command, the manual or an option that it lacks, so those stand in sentences of their own.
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
_SENTENCE = re.compile(r"(?<=\.) (?![a-z])|(?<=\.) (?=docs/)")
_OF_THE_TERMINAL = re.compile(r"`dasos|docs/")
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


@dataclass(frozen=True)
class Voice:
    """How the reader is spoken to.

    option: what an option is called; "" if the reader has no way to give it. commands: whether they have a terminal.
    term: what one of our codes is called, given its kind: `column`, or the name of the value that it is.
    """

    option: Namer = as_flag
    term: Callable[[str, str], str] | None = None
    commands: bool = True


TERMINAL = Voice()
_voice: ContextVar[Voice] = ContextVar("voice", default=TERMINAL)


@contextmanager
def in_voice(voice: Voice) -> Iterator[None]:
    token = _voice.set(voice)
    try:
        yield
    finally:
        _voice.reset(token)


@cache
def room_wordings(room: str) -> dict[str, Wording]:
    entries = tomllib.loads((LOCALE / "problems" / f"{room}.toml").read_text(encoding="utf-8"))
    return {key: Wording(*entry) for key, entry in entries.items()}


def wording_of(key: str) -> Wording | None:
    return next((own[key] for own in map(room_wordings, ROOMS) if key in own), None)


def name_option(option: str, example: str) -> str:
    return _voice.get().option(option, example)


def name_term(kind: str, text: str) -> str:
    term = _voice.get().term
    return term(kind, text) if term else text


def name_column(name: str) -> str:
    return name_term("column", name)


def fill(template: str, values: Mapping[str, object]) -> str:
    """A template in the current language. Options are found before values go in, so users' text stays text."""
    template, voice = _(template), _voice.get()
    if not voice.commands:
        template = " ".join(one for one in _SENTENCE.split(template) if _can_be_followed(one))
    parts, named = [part or "" for part in _OPTION.split(template)], values
    if voice.term:
        parts[::3] = [_COLUMN.sub(lambda found: name_column(found[0]), text) for text in parts[::3]]
        named = {name: _value(name, value, f"'{{{name}}}'" in template) for name, value in values.items()}
    texts = [part.format(**(values if n % 3 else named)) for n, part in enumerate(parts)]
    rest = zip(*[iter(texts[1:])] * 3, strict=True)
    return texts[0] + "".join(name_option(option, example) + after for option, example, after in rest)


def _can_be_followed(sentence: str) -> bool:
    options = (one for one in _OPTION.findall(sentence) if "{" not in one[0])
    return not _OF_THE_TERMINAL.search(sentence) and all(name_option(*one) for one in options)


def _value(name: str, value: object, is_quoted: bool) -> object:
    """What stands in quotes is as the user wrote it."""
    return value if is_quoted else name_term(name, f"{value:.10g}" if isinstance(value, float) else str(value))
