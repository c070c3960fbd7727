"""How to read someone's files: which column is which, constants, and their names for species and values."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from collections.abc import Mapping as Dictionary
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from inventory.base import limits
from inventory.base.answers import Choice
from inventory.base.choices import DATE_ORDERS, DECIMALS, SKIPPABLE
from inventory.base.places import NOWHERE, Place
from inventory.base.problems import DataError, refusal
from inventory.base.text import fold, shorten
from inventory.catalogue.species import candidates
from inventory.readers.cells.files import load_file
from inventory.readers.cells.toml import parse_toml
from inventory.readers.columns.values import Style
from inventory.records.codes import code_key
from inventory.records.columns import FIELDS
from inventory.records.headers import target

_KEYS = ("decimal", "dates", "ignore", "where", "skip", "accept", "sheet", "map", "set", "alias", "values", "repeats")
_REPEAT_ROLES = ("trees", "stems", "ignore")


@dataclass(frozen=True)
class Repeat:
    """What one repeat of a form holds, with the columns and constants that apply to it alone."""

    role: str = "trees"
    columns: tuple[tuple[str, str], ...] = ()
    constants: Dictionary[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Mapping:
    """Everything that the flags for reading say, from `--map` to `--accept`.

    columns: pairs of our name and theirs. Theirs may be several: with commas, numbers are averaged and
    codes joined; with plus signs, they are the stems of one tree.
    values: for a column such as `status`, their words and ours.
    ignored: headers that look like ours and are not. where: conditions such as `Año=2025`, which choose rows.
    sheets: pairs of a table and a sheet or file that holds it. skip: kinds of row to leave out. accept: codes of
    doubts.
    literal: only our own headers are known and nothing is inferred, as for an audit bundle's tables and release 1.0's.
    """

    columns: tuple[tuple[str, str], ...] = ()
    constants: Dictionary[str, str] = field(default_factory=dict)
    aliases: Dictionary[str, str] = field(default_factory=dict)
    values: Dictionary[str, Dictionary[str, str]] = field(default_factory=dict)
    repeats: Dictionary[str, Repeat] = field(default_factory=dict)
    decimal: str = ""
    dates: str = ""
    ignored: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    sheets: tuple[tuple[str, str], ...] = ()
    skip: tuple[str, ...] = ()
    accept: tuple[str, ...] = ()
    literal: bool = False

    def __post_init__(self) -> None:
        for name in ("columns", "sheets"):
            if isinstance(pairs := getattr(self, name), dict | list):
                object.__setattr__(self, name, tuple(pairs.items() if isinstance(pairs, dict) else pairs))
        for name in ("ignored", "where", "skip", "accept"):
            if isinstance(texts := getattr(self, name), str | list):
                object.__setattr__(self, name, (texts,) if isinstance(texts, str) else tuple(texts))

    def __or__(self, other: "Mapping") -> "Mapping":
        """Both mappings, with the second winning where they differ."""
        replaced = {ours for ours, _ in other.columns}
        return Mapping(
            other.columns + tuple(pair for pair in self.columns if pair[0] not in replaced),
            {**self.constants, **other.constants},
            {**self.aliases, **other.aliases},
            {
                name: {**self.values.get(name, {}), **other.values.get(name, {})}
                for name in {**self.values, **other.values}
            },
            {**self.repeats, **other.repeats},
            other.decimal or self.decimal,
            other.dates or self.dates,
            tuple(dict.fromkeys(self.ignored + other.ignored)),
            tuple(one for one in self.where if _chosen(one) not in set(map(_chosen, other.where)) - {""}) + other.where,
            tuple(pair for pair in self.sheets if pair[0] not in dict(other.sheets)) + other.sheets,
            tuple(dict.fromkeys(self.skip + other.skip)),
            tuple(dict.fromkeys(self.accept + other.accept)),
            self.literal or other.literal,
        )

    @staticmethod
    def of(choices: Iterable[Choice]) -> "Mapping":
        """From options as they are typed, such as `("value", "status:F=missing")`. It passes over those of others."""
        given: dict[str, list[str]] = defaultdict(list)
        for option, value in choices:
            given[option] += [value] if value else []

        def pairs(option: str) -> tuple[tuple[str, str], ...]:
            return tuple(
                (left.strip(), right.strip()) for left, _is, right in (one.partition("=") for one in given[option])
            )

        values: dict[str, dict[str, str]] = {}
        for left, ours in pairs("value"):
            column, _colon, theirs = left.partition(":")
            values.setdefault(column, {})[theirs] = ours
        return Mapping(
            columns=pairs("map"),
            constants=dict(pairs("set")),
            aliases=dict(pairs("alias")),
            values=values,
            decimal="".join(given["decimal"]),
            dates="".join(given["dates"]),
            ignored=tuple(given["ignore"]),
            where=tuple(given["where"]),
            sheets=pairs("sheet"),
            skip=tuple(given["skip"]),
            accept=tuple(code for one in given["accept"] for code in one.split(",")),
        )

    @property
    def style(self) -> Style:
        words = {
            name: {fold(theirs) or theirs: fold(ours) for theirs, ours in own.items()}
            for name, own in self.values.items()
        }
        return Style(DECIMALS.get(self.decimal, ""), self.dates, words=words)

    @property
    def of_files(self) -> "Mapping":
        """The part that says how to read files. The rest applies just as well to records that are stored."""
        status = {name: text for name, text in self.constants.items() if target(name).field.name == "plot_status"}
        hidden = tuple(kind for kind in self.skip if kind == "hidden")
        return replace(self, constants=status, aliases={}, accept=(), skip=hidden)

    @property
    def for_other_files(self) -> "Mapping":
        """Without what is true of one file alone."""
        return replace(self, where=(), sheets=(), skip=(), accept=())

    @property
    def choices_of_file(self) -> Sequence[Choice]:
        """That part, and the constants, as options."""
        listed = {"where": self.where, "skip": self.skip, "accept": self.accept}
        paired = {"sheet": self.sheets, "set": tuple(self.constants.items())}
        return [(option, one) for option, own in listed.items() for one in own] + [
            (option, f"{left}={right}") for option, own in paired.items() for left, right in own
        ]

    def with_column(self, header: str, ours: str) -> "Mapping":
        """The same, but with one header read as a column of ours or, if `ours` is blank, not at all."""
        columns = ((ours, header),) * bool(ours) + tuple(pair for pair in self.columns if pair[1] != header)
        return replace(
            self, columns=columns, ignored=tuple(one for one in self.ignored if one != header) + (header,) * (not ours)
        )

    def species_name(self, name: str) -> str:
        """A species as the catalogue writes it, after the aliases. An unknown name stays, to be refused later."""
        name = next((ours for theirs, ours in self.aliases.items() if code_key(theirs) == code_key(name)), name)
        found = candidates(name)
        return found[0] if len(found) == 1 else name

    def repeat(self, name: str) -> Repeat | None:
        """The entry for a repeat. Exports differ in whether they put its groups before its name."""
        key = fold(name)
        found = [
            (len(other), repeat)
            for other, repeat in ((fold(o), r) for o, r in self.repeats.items())
            if f"_{key}".endswith(f"_{other}") or other.endswith(f"_{key}")
        ]
        return max(found, key=lambda pair: (pair[0] == len(key), pair[0]))[1] if found else None

    def within(self, repeat: Repeat | None) -> "Mapping":
        return replace(self, constants={}) | Mapping(repeat.columns, repeat.constants) if repeat else self

    def to_dict(self) -> dict[str, Any]:
        """The layout of a mapping file."""
        repeats = {
            name: {"role": r.role, "map": _grouped(r.columns), "set": dict(r.constants)}
            for name, r in self.repeats.items()
        }
        parts = {
            "decimal": self.decimal,
            "dates": self.dates,
            "ignore": list(self.ignored),
            "where": list(self.where),
            "skip": list(self.skip),
            "accept": list(self.accept),
            "sheet": _grouped(self.sheets),
            "map": _grouped(self.columns),
            "set": dict(self.constants),
            "alias": dict(self.aliases),
            "values": {name: dict(words) for name, words in self.values.items()},
            "repeats": repeats,
        }
        return {key: part for key, part in parts.items() if part}

    @staticmethod
    def from_dict(data: Any, at: Place = NOWHERE) -> "Mapping":
        data = _section(data, "", at, _KEYS)
        repeats = {}
        for name, entry in _section(data.get("repeats", {}), "repeats", at).items():
            entry = _section(entry, f"repeats.{name}", at, ("role", "map", "set"))
            role = _option(entry.get("role", "trees"), _REPEAT_ROLES, f"repeats.{name}.role", at)
            repeats[name] = Repeat(role, _pairs(entry.get("map", {}), at), _words(entry.get("set", {}), "set", at))
        return Mapping(
            _pairs(data.get("map", {}), at),
            _words(data.get("set", {}), "set", at),
            _words(data.get("alias", {}), "alias", at),
            {
                name: _words(words, f"values.{name}", at)
                for name, words in _section(data.get("values", {}), "values", at).items()
            },
            repeats,
            _option(data.get("decimal", ""), ("", *DECIMALS), "decimal", at),
            _option(data.get("dates", ""), ("", *DATE_ORDERS), "dates", at),
            _texts(data, "ignore", at),
            tuple(one if "=" in one else _option(one, (), "where", at) for one in _texts(data, "where", at)),
            tuple(
                (_option(table, tuple(FIELDS), "sheet", at), name) for table, name in _pairs(data.get("sheet", {}), at)
            ),
            tuple(_option(one, SKIPPABLE, "skip", at) for one in _texts(data, "skip", at)),
            _texts(data, "accept", at),
        )


def read_mapping(path: str | Path) -> Mapping:
    """A mapping from a TOML file."""
    file = load_file(path, limits.SETTINGS_BYTES)
    return Mapping.from_dict(parse_toml(file), file.at)


def _bad(key: str, at: Place) -> DataError:
    return refusal("bad_mapping", at, key=shorten(key))


def _section(data: Any, key: str, at: Place, allowed: tuple[str, ...] = ()) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise _bad(key, at)
    if allowed and (unknown := [name for name in data if name not in allowed]):
        raise _bad(f"{key}.{unknown[0]}".lstrip("."), at)
    return data


def _option(value: Any, options: tuple[str, ...], key: str, at: Place) -> str:
    if value not in options:
        raise _bad(key, at)
    return str(value)


def _words(data: Any, key: str, at: Place) -> dict[str, str]:
    words = _section(data, key, at)
    for name, value in words.items():
        if not isinstance(value, str | int | float):
            raise _bad(f"{key}.{name}", at)
    return {name: str(value) for name, value in words.items()}


def _pairs(data: Any, at: Place) -> tuple[tuple[str, str], ...]:
    """A list gives alternatives, such as a field's names in two versions of a form."""
    pairs = [
        (ours, one)
        for ours, theirs in _section(data, "map", at).items()
        for one in (theirs if isinstance(theirs, list) else [theirs])
    ]
    for ours, theirs in pairs:
        if not isinstance(theirs, str):
            raise _bad(f"map.{ours}", at)
    return tuple(pairs)


def _grouped(pairs: tuple[tuple[str, str], ...]) -> dict[str, list[str]]:
    return {ours: [theirs for name, theirs in pairs if name == ours] for ours, _ in pairs}


def _texts(data: dict[str, Any], key: str, at: Place) -> tuple[str, ...]:
    return tuple(text for _key, text in _pairs({key: data.get(key, [])}, at))


def _chosen(condition: str) -> str:
    """The column in which a condition asks for a value; "" if it only rules one out."""
    column = condition.partition("=")[0]
    return "" if column.endswith("!") else fold(column)
