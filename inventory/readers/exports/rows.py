"""One form record to a plot row and its tree rows, validated by marshmallow schemas made from the fields."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields

from inventory.base import limits
from inventory.base.numbers import Cell
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, Problem
from inventory.base.text import as_text, fold
from inventory.readers.columns.binding import Binding, bind, constants_of, report_assumed_unit
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import ColumnNote
from inventory.readers.columns.values import Style, Value, parse_cell
from inventory.readers.exports.own_form import DESIGNED_POINT, as_measured_now, is_remeasured, without_our_group
from inventory.readers.exports.records import Node, Record
from inventory.records.codes import join_codes
from inventory.records.columns import FIELDS, KEYS, SIZES, Table
from inventory.records.headers import Headers, known_headers, table_headers, target
from inventory.records.places import geopoint

Row = dict[str, Any]
_MEDIA = re.compile(r".*\.(jpe?g|png|heic|webp|mp4|m4a|amr|3gp|wav|pdf)", re.IGNORECASE)
_MEASURED = ("measured", "medida", "medido", "mesurada", "mesuree")
_OF_A_TREE = {*FIELDS["trees"], "faulty"} - {*KEYS}
_UNREAD = "\0"  # marks the key under which a row carries the error of one of its answers, until its place is known
_RESERVED = set().union(*FIELDS.values()) | {"source_file", "source_row", "faulty", "keys_only"}


@dataclass(frozen=True)
class Visit:
    """What one record says of its plot. `places` has the place of each tree row.

    claims_trees: it says that the plot was measured, and not that it was empty.
    unread: the errors of single answers again, each at its tree's row within the record and under our column.
    """

    plot: Row
    trees: list[Row]
    places: list[Place]
    problems: tuple[Problem, ...]
    claims_trees: bool = False
    unread: tuple[Problem, ...] = ()


class _Answers(fields.Field[list[Value]]):
    """One question's answer in each row of a repeat. Loading a repeat by column is three times quicker than by row."""

    def __init__(self, binding: Binding, style: Style, header: str) -> None:
        super().__init__(data_key=header)
        self.binding, self.style = binding, style

    def _deserialize(self, value: list[Cell], attr: str | None, data: Any, **kwargs: Any) -> list[Value]:
        parsed: dict[Cell, Value] = dict.fromkeys(value)
        refused = {}
        for cell in parsed:
            try:
                parsed[cell] = parse_cell(cell, self.binding.field, self.binding.unit, self.style)
            except DataError as error:
                refused[cell] = list(error.problems)
        values = [parsed[cell] for cell in value]
        if refused:
            errors = {row: refused[cell] for row, cell in enumerate(value) if cell in refused}
            raise ValidationError(errors, valid_data=values)
        return values


@dataclass(frozen=True)
class _Layout:
    """How one set of headers is read."""

    bound: dict[str, Binding]
    schema: Schema
    extras: dict[str, str]
    constants: Row
    problems: tuple[Problem, ...]


@dataclass
class RecordReader:
    """Reads records under one mapping. It needs no pandas, so that the server can check each record as it arrives."""

    mapping: Mapping
    used: set[tuple[str, str]] = field(default_factory=set)
    assumed: dict[str, str] = field(default_factory=dict)
    understood: dict[tuple[str, str], str] = field(default_factory=dict)  # repeat and header: our name or ""
    _layouts: dict[tuple[str, str, tuple[str, ...]], _Layout] = field(default_factory=dict)

    def read(self, record: Record) -> Visit:
        log, root = Log(), record.root
        (plot,), layout = self._load([root], "", "plot", log)
        if not geopoint(plot.get("gps")):
            plot.pop("gps", None)
            own = (v for path, v in root.answers.items() if self.mapping.literal or not path.endswith(DESIGNED_POINT))
            if fix := next(filter(geopoint, own), None):
                plot["gps"] = fix
        if record.crew:
            plot.setdefault("crew", record.crew)
        if record.unfinished:
            log.error("unfinished_record", root.at)
        if "plot_id" not in plot:
            log.error("record_without_plot", root.at)
        trees: list[tuple[Row, list[Row], Node]] = []
        for name, nodes in root.repeats.items():
            if is_remeasured(name):
                self._trees(as_measured_now(nodes), name, trees, log)
        others = ((name, nodes) for name, nodes in root.repeats.items() if not is_remeasured(name))
        found = [name for name, nodes in others if self._trees(nodes, name, trees, log)]
        if len(found) > 1:
            for name in found:
                if not self.mapping.repeat(name):
                    log.error("unmapped_repeat", Place(root.at.file), name=name)
        if not trees and {"dbh_cm", "dtoc_cm"} & set(self._load([root], "", "trees", Log())[0][0]):
            log.error("trees_outside_repeat", root.at)
        rows, places = _stems_as_rows(trees)
        if len(rows) > limits.TREES_PER_RECORD:
            log.error("too_many_trees", root.at, most=limits.TREES_PER_RECORD)
        status = layout.schema.fields.get("plot_status")
        said = fold(as_text(root.answers.get(str(status.data_key), ""))) if status else ""
        claims_trees = said in _MEASURED and plot.get("plot_status") == "measured"
        return Visit(plot, rows, places, log.problems, claims_trees, _unread(plot, rows) if log.errors else ())

    def notes(self) -> list[ColumnNote]:
        return [
            ColumnNote(repeat, header.strip(), ours, "trees" if repeat else "plots", ours in self.assumed)
            for (repeat, header), ours in self.understood.items()
        ]

    def headers(self) -> dict[str, str]:
        """The form's name for each of our columns."""
        return {target(ours).field.name: header.strip() for (_repeat, header), ours in self.understood.items() if ours}

    def _trees(self, nodes: list[Node], name: str, trees: list[tuple[Row, list[Row], Node]], log: Log) -> bool:
        """Add a repeat's trees, and say whether it had any."""
        rows = self._repeat(nodes, name, "trees", log)
        for row, node in rows:
            stems = [stem for inner, own in node.repeats.items() for stem, _ in self._repeat(own, inner, "stems", log)]
            trees.append((row, stems, node))
        return bool(rows)

    def _repeat(self, nodes: list[Node], name: str, role: str, log: Log) -> list[tuple[Row, Node]]:
        entry = self.mapping.repeat(name)
        if (entry and entry.role == "ignore") or not nodes:
            return []
        rows, layout = self._load(nodes, name, role, log)
        wanted = {*SIZES, "species", "status"} if role == "trees" else set(SIZES)
        nested = role == "stems" and any(
            row.to_dict() for node in nodes for own in node.repeats.values() for row in own
        )
        if nested or not wanted & {one.field.gives or own for own, one in layout.bound.items()}:
            if any(_has_answers(node) for node in nodes):
                log.error("unmapped_repeat", Place(nodes[0].at.file), name=name)
            return []
        kept = []
        for row, node in zip(rows, nodes, strict=True):
            if not _OF_A_TREE.isdisjoint(row) or any(map(_has_answers, _children(node))):
                kept.append((layout.constants | row, node))
            elif role == "trees":  # form engines leave an empty row of stems behind
                log.warn("empty_tree_row", node.at)
        return kept

    def _load(self, nodes: list[Node], name: str, role: str, log: Log) -> tuple[list[Row], _Layout]:
        layout, file = self._layout(nodes, name, role), nodes[0].at.file
        log.extend(replace(problem, place=replace(problem.place, file=file)) for problem in layout.problems)
        errors: Any = {}
        headers = [str(one.data_key) for one in layout.schema.fields.values()]
        answers = {header: [node.answers.get(header, "") for node in nodes] for header in headers}
        try:
            loaded = layout.schema.load(answers)
        except ValidationError as error:
            loaded, errors = error.valid_data, error.messages
        for own, binding in layout.bound.items():
            if len(binding.columns) > 1:
                readings = zip(*(loaded.pop(f"{own}#{column}") for column in binding.columns), strict=True)
                loaded[own] = list(map(_mean if binding.field.kind == "number" else partial(join_codes, own), readings))
            if gives := binding.field.gives:
                theirs = loaded.get(gives) or [None] * len(nodes)
                given = [value and value * binding.field.factor for value in loaded.pop(own)]
                loaded[gives] = [other if one is None else one for one, other in zip(theirs, given, strict=True)]
        extras = [
            (key, [as_text(n.answers.get(path, "")) or None for n in nodes]) for path, key in layout.extras.items()
        ]
        rows: list[Row] = [{} for _ in nodes]
        for key, values in (*loaded.items(), *extras):
            for row, value in zip(rows, values, strict=True):
                if value is not None:
                    row[key] = value
        for header, by_row in errors.items():
            for number, problems in by_row.items():
                harmless, at = problems[0].code.endswith("date"), replace(nodes[number].at, column=header)
                log.extend(replace(p, place=at, severity="warning" if harmless else "error") for p in problems)
                if not harmless:
                    rows[number] |= {"faulty": True, f"{_UNREAD}{_column_of(layout, header)}": problems[0]}
        return rows, layout

    def _layout(self, nodes: list[Node], name: str, role: str) -> _Layout:
        headers = tuple({path: None for node in nodes for path in node.answers})
        if (key := (name, role, headers)) not in self._layouts:
            if len(self._layouts) > 1000:
                self._layouts.clear()
            return self._layouts.setdefault(key, self._new_layout(headers[: limits.COLUMNS], name, role))
        return self._layouts[key]

    def _new_layout(self, headers: tuple[str, ...], name: str, role: str) -> _Layout:
        log, table = Log(), _table(role)
        entry = self.mapping.repeat(name) if name else None
        mapping = self.mapping.within(entry)
        bound: dict[str, Binding] = {}
        with log.catching():
            bound = bind(
                headers,
                table,
                mapping,
                log,
                "",
                paths=True,
                known=_stem_headers() if role == "stems" else None if mapping.literal else known_headers(table),
            )
        # Form engines write decimal points, whatever the phone's language.
        style = replace(mapping.style, decimal=mapping.style.decimal or ".", grouping=False)
        answers: dict[str, Any] = {}
        names = dict.fromkeys(headers, "")
        for own, binding in bound.items():
            for column in binding.columns:
                answers[f"{own}#{column}" if len(binding.columns) > 1 else own] = _Answers(
                    binding, style, headers[column]
                )
                names[headers[column]] = f"{binding.field.stem}_{binding.unit}" if binding.unit else own
            report_assumed_unit(binding, headers[binding.columns[0]], "", log)
        if name or role == "plot":
            self.used |= {binding.pair for binding in bound.values() if binding.pair}
            self.assumed |= {
                own: ",".join(headers[n].strip() for n in binding.columns)
                for own, binding in bound.items()
                if binding.field.units and not binding.unit
            }
            self.understood |= {(name, header): ours for header, ours in names.items()}
        leaves = {
            header: without_our_group(header.strip().rpartition("/")[2]) for header, ours in names.items() if not ours
        }
        extras = {header: leaf for header, leaf in leaves.items() if leaf not in _RESERVED and not leaf.startswith("_")}
        schema = Schema.from_dict(answers)(unknown=EXCLUDE)
        return _Layout(bound, schema, extras, constants_of(mapping, "trees", log) if entry else {}, log.problems)


def _column_of(layout: _Layout, header: str) -> str:
    own = next(name for name, one in layout.schema.fields.items() if one.data_key == header).partition("#")[0]
    return layout.bound[own].field.gives or own


def _unread(plot: Row, trees: list[Row]) -> tuple[Problem, ...]:
    return tuple(
        replace(row.pop(key), place=Place(None, (number,) if number else (), key[1:], tree_id=row.get("tree_id")))
        for number, row in enumerate([plot, *trees])
        for key in [key for key in row if key.startswith(_UNREAD)]
    )


def _mean(readings: tuple[float | None, ...]) -> float | None:
    taken = [reading for reading in readings if reading is not None]
    return round(sum(taken) / len(taken), 10) if taken else None


def _table(role: str) -> Table:
    return "plots" if role == "plot" else "trees"


@cache
def _stem_headers() -> Headers:
    known = table_headers("trees")
    sized = {key: match for key, match in known.items() if match.field.name in SIZES}
    return {**known, **{f"{word}_{key}": match for word in ("stem", "fuste") for key, match in sized.items()}}


def _children(node: Node) -> list[Node]:
    return [row for rows in node.repeats.values() for row in rows]


def _has_answers(node: Node) -> bool:
    """Whether a row holds anything but photos and the like."""
    own = any(value != "" and not _MEDIA.fullmatch(str(value)) for value in node.answers.values())
    return own or any(map(_has_answers, _children(node)))


def _stems_as_rows(trees: list[tuple[Row, list[Row], Node]]) -> tuple[list[Row], list[Place]]:
    """A row for each stem. The tree's own row is its first stem, unless its diameter is only in the stems."""
    tags = Counter(row.get("tree_id") for row, _, _ in trees)
    rows, places = [], []
    for position, (tree, stems, node) in enumerate(trees, 1):
        own = [tree]
        if stems:
            if "tree_id" not in tree or tags[tree["tree_id"]] > 1:
                tree["tree_id"] = f"{tree.get('tree_id', '')}#{position}"
            shared = {key: value for key, value in tree.items() if key in FIELDS["trees"] and key not in SIZES}
            if not any(key in tree for key in ("dbh_cm", "dtoc_cm") if key in stems[0]):
                tree, stems = tree | stems[0], stems[1:]
            own = [row | {"stem_id": str(n)} for n, row in enumerate([tree, *(shared | stem for stem in stems)], 1)]
        rows += own
        places += [node.at] * len(own)
    return rows, places
