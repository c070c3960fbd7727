"""Which of a table's headers is which field, by the mapping first and by the usual names after."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from dataclasses import field as default

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.readers.cells.sheet import IsHeader
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.values import Style, parse_cell
from inventory.readers.columns.vocabulary import parse_header
from inventory.records.columns import DERIVED, FIELDS, SIZES, Field, Table
from inventory.records.headers import Headers, Match, header_key, headers_of, spellings, table_headers, target

# Columns by which exports are recognised.
_EXPORT_HEADERS = {"KEY", "PARENT_KEY", "SubmissionDate", "_index", "_uuid", "_id", "_parent_index", "_submission_time"}


@dataclass(frozen=True)
class Binding:
    """A field and the columns that hold it; `unit` is empty where it had to be assumed.

    Several columns are averaged or joined, unless they are `stems`. `inferred`: neither a mapping nor a header of ours
    named it. `words`: what its cells mean, where the header says so.
    """

    field: Field
    columns: tuple[int, ...]
    unit: str
    pair: tuple[str, str] | None = None
    stems: bool = False
    inferred: bool = False
    words: dict[str, str] = default(default_factory=dict)


def columns_of(bindings: Iterable[Binding]) -> set[int]:
    return {column for binding in bindings for column in binding.columns}


def header_test(mapping: Mapping) -> IsHeader:
    """Tells the header row from what stands above it. A tree's size tells most, as a plot's own data may be there."""
    theirs = {header_key(part) for _, source in mapping.columns for part in (source, *re.split("[,+]", source))}
    known = theirs.union(*(table_headers(table) for table in FIELDS))

    def strength(cell: str) -> int:
        is_ours = cell in _EXPORT_HEADERS or header_key(cell) in known
        if mapping.literal or not (is_ours or (len(cell) > 2 and cell[0].isalpha())):
            return int(is_ours)
        own = [one for table in FIELDS if (one := parse_header(cell).names(table))]
        return (
            5 if len(cell) > 1 and any((one.gives or one.name) in SIZES for one in own) else int(is_ours or bool(own))
        )

    return strength


def bind(
    headers: Sequence[str],
    table: Table | tuple[Field, ...],
    mapping: Mapping,
    log: Log,
    file: str,
    paths: bool = False,
    known: Headers | None = None,
) -> dict[str, Binding]:
    """The bindings by field name, for one of the three tables or for other fields. `known` replaces their headers."""
    keys = [spellings(header, paths) for header in headers]
    bound: dict[str, Binding] = {}
    usual = known or (table_headers(table) if isinstance(table, str) else headers_of(table))
    fields = {match.field.name: match.field for match in usual.values()}
    fields |= {one.name: one for one in DERIVED.get(table, ())} if isinstance(table, str) else {}
    for ours, theirs in mapping.columns:
        match = (None if isinstance(table, str) else usual.get(header_key(ours))) or target(ours)
        # Beside plots, `area_ha` names the area of their stratum.
        name = "stratum_area_ha" if (match.field.name, table) == ("area_ha", "plots") else match.field.name
        if name in fields and name not in bound and (columns := _find(theirs, keys, paths, file)):
            unit = _unit(match, [headers[column] for column in columns], file)
            stems = "," not in theirs and len(columns) > 1
            first_only = fields[name].kind != "number" and (mapping.literal or fields[name].kind != "code")
            bound[name] = Binding(fields[name], columns[:1] if first_only else columns, unit, (ours, theirs), stems)
    for one in [one for one in bound.values() if one.field.gives in bound]:
        if one.columns == bound[one.field.gives].columns:  # said to be a girth after it was said to be a diameter
            del bound[one.field.gives]

    taken = {column for binding in bound.values() for column in binding.columns}
    ignored = set(map(header_key, mapping.ignored))
    taken |= {column for column, own in enumerate(keys) if not ignored.isdisjoint(own)}
    ours_ignored = {"count"} & ignored - {own[0] for own in keys}
    offers: dict[str, list[tuple[int, int, Match]]] = defaultdict(list)
    for column, own in enumerate(keys):
        offer = next((usual[key] for key in own if key in usual), None)
        # A doubt may say to ignore `count`, not knowing its header.
        if offer and column not in taken and offer.field.name not in (*bound, *ours_ignored):
            offers[offer.field.name].append((offer.rank, column, offer))
    for name, found in offers.items():
        found.sort(key=lambda offer: offer[:2])
        if len(found) > 1 and found[0][0] == found[1][0] and found[0][2].field.kind not in ("date", "geopoint"):
            log.error(
                "ambiguous_column",
                Place(file),
                name=name,
                headers=listing(headers[column] for _, column, _ in found),
                first=headers[found[0][1]],
            )
        bound[name] = Binding(found[0][2].field, (found[0][1],), found[0][2].unit)
    return bound


def _find(source: str, keys: list[list[str]], paths: bool, file: str) -> tuple[int, ...]:
    """The columns that a mapping names: one whose name may hold a comma, or several."""
    for names in ([source], source.split(","), source.split("+")):
        columns = [_column(name, keys, paths, file) for name in names]
        if None not in columns:
            return tuple(column for column in columns if column is not None)
    return ()


def _column(name: str, keys: list[list[str]], paths: bool, file: str) -> int | None:
    wanted = spellings(name, paths)
    for found in (
        [column for column, own in enumerate(keys) if own[0] == wanted[0]],
        [column for column, own in enumerate(keys) if wanted[0] in own or own[0] in wanted],
    ):
        if len(found) > 1:
            raise refusal("repeated_header", Place(file), name=name)
        if found:
            return found[0]
    return None


def _unit(match: Match, headers: list[str], file: str) -> str:
    suffixes = (header_key(header).rpartition("_") for header in headers if match.unit != "fraction")
    units = {suffix for stem, _, suffix in suffixes if stem and suffix in match.field.units} | {match.unit} - {""}
    if len(units) > 1:
        raise refusal("unit_conflict", Place(file, column=listing(headers)), units=listing(sorted(units)))
    return units.pop() if units else ""


def report_assumed_unit(binding: Binding, header: str, file: str, log: Log) -> None:
    if len(binding.field.units) > 1 and not binding.unit:
        log.warn(
            "unit_assumed",
            Place(file, column=header),
            name=binding.field.name,
            stem=binding.field.stem,
            other=next(unit for unit in binding.field.units if unit != binding.field.unit),
            header=header,
        )


def report_unused_mapping(mapping: Mapping, used: set[tuple[str, str]], log: Log) -> None:
    """Of the alternatives for one field, one at least must have been found."""
    found = {name for ours, _ in used for name in (target(ours).field.name, target(ours).field.gives)}
    for ours, theirs in mapping.columns:
        if target(ours).field.name not in found:
            log.error("mapped_column_missing", ours=ours, theirs=theirs)


def constants_of(mapping: Mapping, table: Table, log: Log) -> dict[str, str | float]:
    """The values of `--set` that belong to a table. What could be the plots' or the strata's is the plots'."""
    constants = {}
    for ours, text in mapping.constants.items():
        with log.catching():
            match = target(ours)
            name, style = (
                match.field.gives or match.field.name,
                Style("," if "," in text else ".", words=mapping.style.words),
            )
            if name in FIELDS[table] and not (table == "strata" and name in FIELDS["plots"]):
                value = parse_cell(text, match.field, match.unit, style)
                constants[name] = value * match.field.factor if isinstance(value, float) else value
    return {name: value for name, value in constants.items() if value is not None}
