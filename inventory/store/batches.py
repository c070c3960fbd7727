"""The records that some files hold for a project, read and checked but not yet stored."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from inventory.base.answers import Answer
from inventory.base.problems import Log
from inventory.readers.cells.files import File, pictures_in, unpack
from inventory.readers.columns.binding import report_unused_mapping
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.columns.typed import ColumnNote
from inventory.readers.exports.records import Record
from inventory.readers.exports.versions import check_versions
from inventory.readers.exports.visits import chosen_records, refuse_hidden_trees, visit_tables
from inventory.readers.inventories.inputs import Inputs, contents_of_inputs, read_tables
from inventory.readers.questions.tables import question_records
from inventory.readers.questions.units import other_units
from inventory.readers.tables.reader import TableReader
from inventory.store.intake import Intake
from inventory.store.ledger import Arrival
from inventory.store.table_imports import TableImport, from_tables

# These say that the mapping is wrong and not one record, so a file that has them is refused and can be imported again.
_OF_THE_MAPPING = {
    "unmapped_repeat",
    "ambiguous_column",
    "repeated_header",
    "unit_conflict",
    "unknown_field",
    "trees_outside_repeat",
}


@dataclass(kw_only=True)
class Understanding:
    """columns: how each header was read. species: the trees under each name as it was written."""

    columns: list[ColumnNote] = field(default_factory=list)
    species: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Batch:
    arrivals: list[Arrival]
    other_units: list[Answer]
    typed_in: TableImport | None = None
    photos: dict[str, list[File]] = field(default_factory=dict)  # by the key of their record


def read_batch(inputs: Inputs, intake: Intake, log: Log, seen: Understanding, take_anything: bool = False) -> Batch:
    """`seen` is filled even if the files are refused. With `take_anything`, no record is a reason to refuse them."""
    intake = Intake(intake.setups, inputs.mapping)
    contents, own = contents_of_inputs(inputs, log), intake.project.settings.mapping
    if contents.records is not None:
        records = chosen_records(contents.records, inputs.mapping, set(), log)
        arrivals = _from_records(records, inputs, intake, seen, log, take_anything)
        log.stop_on_errors()
        return Batch(arrivals, other_units(intake.reader.assumed), photos=_photos(records, inputs))
    # The project's own mapping serves many files, so this one need not have all the columns that it names.
    reader = TableReader(inputs.mapping, log, used=set(own.columns), applied=set(conditions_of(own)))
    seen.columns = reader.understood
    tables = read_tables(inputs, contents, reader)
    seen.species.update(reader.species)
    typed_in = from_tables(inputs, tables, intake.last, log)
    return Batch(typed_in.arrivals, other_units(reader.assumed), typed_in)


def _from_records(
    records: list[Record], inputs: Inputs, intake: Intake, seen: Understanding, log: Log, take_anything: bool
) -> list[Arrival]:
    hashes = {member.name: file.sha256 for file in inputs.source for member in unpack(file)}
    arrivals, visits = [], []
    for record in records:
        arrival, reading = intake.take(record, hashes.get(record.root.at.file or "") or inputs.source[0].sha256)
        arrivals.append(arrival)
        visits.append((record, reading.visit))
        seen.species.update(reading.species)
        log.extend(reading.warnings)
        log.extend(p for p in reading.errors if p.code in _OF_THE_MAPPING and not take_anything)
    seen.columns = intake.reader.notes()
    if visits and not take_anything:
        if not any(arrival.content.plot_code for arrival in arrivals):
            log.extend(p for p in arrivals[0].errors if p.code == "record_without_plot")
        refuse_hidden_trees(visits, intake.reader, log)
        check_versions([pair for pair in visits if not pair[0].rejected], intake.mapping, log)
        if any(visit.trees for _, visit in visits):
            used = intake.reader.used | set(intake.project.settings.mapping.columns)
            report_unused_mapping(intake.mapping, used, log)
        question_records(*visit_tables(visits), intake.reader.headers(), intake.reader.assumed, intake.mapping, log)
    return arrivals


def _photos(records: list[Record], inputs: Inputs) -> dict[str, list[File]]:
    """Those that raw submissions name, and that lie beside them in an archive."""
    beside = {
        PurePosixPath(file.name): file
        for source in inputs.source
        if any(one.is_xml for one in records)
        for file in pictures_in(source)
    }
    found: dict[str, list[File]] = defaultdict(list)
    for record in records if beside else ():
        folder = PurePosixPath(record.root.at.file or "").parent
        own = ((str(name), beside.get(folder / str(name))) for name in sorted(record.root.texts, key=str))
        found[record.key] += [File(name, file.data) for name, file in own if file]
    return found
