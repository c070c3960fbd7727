"""Which column a header names, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

from inventory.base.problems import refusal
from inventory.base.text import fold, listing, shorten
from inventory.records.columns import DERIVED, FIELDS, PLOTS, STRATA, TREES, Field, Table

_UNIT_WORDS = {
    "metros": "m", "centimetros": "cm", "milimetros": "mm", "hectareas": "ha", "has": "ha", "percent": "pct",
    "porcentaje": "pct", "grados": "deg", "degrees": "deg", "gon": "grad", "anos": "years", "meses": "months",
}  # fmt: skip


@dataclass(frozen=True)
class Match:
    """A header read as a field. `unit` is empty if the header gives none. The lowest rank wins."""

    field: Field
    unit: str
    rank: int


Headers = Mapping[str, Match]


def spelt_out(header: str) -> str:
    """With the marks for inches and feet as words."""
    if header.count('"') > 1:
        return header
    return re.sub(r"[(\[]\s*['′]\s*[)\]]", " ft ", re.sub(r"""(?<=.)(["″”]|'')(?=\s*[)\]]?\s*$)""", " in ", header))


@lru_cache(maxsize=8192)
def header_key(header: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", spelt_out(header[:300]))
    text = text.replace("%", " pct ").replace("(º)", " deg ").replace("(°)", " deg ").replace("°", "º")
    words = [word for word in fold(text).split("_") if word not in ("de", "del", "en", "la", "at")]
    return "_".join(_UNIT_WORDS.get(word, word) for word in words)


@cache
def headers_of(fields: tuple[Field, ...]) -> Headers:
    """Every header that these fields answer to."""
    known: dict[str, Match] = {}
    for one in fields:
        for rank, stems in ((4, one.weak.split()), (2, one.headers.split()), (0, [one.stem])):
            for stem in stems:
                known[stem] = Match(one, "", max(rank, 3) if one.units else rank)
                for unit in one.units:
                    known[f"{stem}_{unit}"] = Match(one, unit, rank or int(unit != one.unit))
    return known


def table_headers(table: Table) -> Headers:
    return headers_of({"strata": STRATA, "plots": PLOTS, "trees": TREES}[table])


@cache
def known_headers(table: Table) -> Headers:
    """With those of the columns that are read into others."""
    return {**headers_of(DERIVED.get(table, ())), **table_headers(table)}


def spellings(header: str, paths: bool) -> list[str]:
    """A header's key and, in a form, the keys of its path without each leading group."""
    starts = [0, *(match.end() for match in re.finditer("[-/]", header))] if paths else [0]
    return [header_key(header[start:]) for start in starts]


def target(name: str) -> Match:
    """The field that the left side of `--map` or `--set` names."""
    key = header_key(name)
    found = [match for table in FIELDS if (match := known_headers(table).get(key))]
    if not found:
        raise refusal(
            "unknown_field",
            name=shorten(name),
            names=listing(dict.fromkeys(name for fields in FIELDS.values() for name in fields), 99),
        )
    return min(found, key=lambda match: match.rank)


TABLE_NAMES: dict[Table, tuple[str, ...]] = {
    "strata": ("strata", "estratos", "stratum", "estrato"),
    "plots": ("plots", "parcelas", "plot", "parcela"),
    "trees": ("trees", "arboles", "pies", "tree", "arbol"),
}


def table_named(title: str) -> Table | None:
    last = fold(title).rpartition("_")[2]
    return next((table for table, names in TABLE_NAMES.items() if last in names), None)


def in_unit(field: str, unit: str) -> str:
    """How to ask for one of our columns in another unit. Beside plots, `area_ha` is their stratum's."""
    stem = field.rpartition("_")[0]
    return f"{'plot_area' if (field, unit) == ('area_m2', 'ha') else stem}_{unit}" if unit else field
