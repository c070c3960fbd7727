"""Find out what a source is from its content: an export, or sheets that hold the tables."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from inventory.base.places import Place
from inventory.base.problems import DataError, Log
from inventory.base.text import fold
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File, as_path, is_access, is_data_file, load_file, unpack
from inventory.readers.cells.opening import read_sheets
from inventory.readers.cells.sheet import Sheet
from inventory.readers.columns.binding import header_test
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.documents import read_documents
from inventory.readers.exports.records import Record
from inventory.readers.exports.submissions import made_whole, read_submissions
from inventory.readers.exports.tabular import is_central, is_kobo, read_central, read_kobo_sheets
from inventory.readers.inventories.sorting import has_sizes, is_asked_for, looks_like, mentions_table, sort_sheets
from inventory.records.columns import Table
from inventory.records.headers import TABLE_NAMES


@dataclass
class Contents:
    """What a source holds: the sheets of each table, or form records. `unread` names its other sheets."""

    sheets: dict[Table, list[Sheet]] = field(default_factory=dict)
    records: list[Record] | None = None
    typed_codes: bool = False
    unread: list[str] = field(default_factory=list)


def load_source(path: str | Path, mapping: Mapping) -> list[File]:
    """The files of a source. A folder with tables by name gives those, and any others that look like records."""
    path = as_path(path)
    if not path.is_dir():
        file = load_file(path)
        # The main table of an unzipped ODK export leads to its repeats.
        is_main = b"SubmissionDate" in file.data[:200] and path.suffix.lower() == ".csv"
        others = (
            [p for p in sorted(path.parent.iterdir()) if p.name.startswith(f"{path.stem}-") and p.suffix == path.suffix]
            if is_main
            else []
        )
        return [file, *map(load_file, others)]
    paths = [one for one in sorted(path.iterdir()) if one.is_file() and is_data_file(one.name)]
    if any(fold(one.stem) == names[form] for one in paths for names in TABLE_NAMES.values() for form in (0, 1)):
        files = [load_file(one) for one in paths if one.suffix.lower() not in (".json", ".xml")]
        return [file for file in files if mentions_table(file.stem) or _holds_records(file, mapping)]
    if all(one.suffix.lower() == ".xml" for one in paths):
        paths = [one for one in sorted(path.rglob("*.xml")) if is_data_file(one.relative_to(path).as_posix())]
    return [load_file(one, name=one.relative_to(path).as_posix()) for one in paths]


def _holds_records(file: File, mapping: Mapping) -> bool:
    """Other files stay out of the source, and so out of the store and the bundle."""
    with suppress(DataError):
        sheets = [] if mapping.literal else read_sheets(file, header_test(mapping))
        return any(
            looks_like(sheet, mapping) or has_sizes(sheet, mapping) or is_asked_for(sheet, mapping) for sheet in sheets
        )
    return False


def opened_sheets(file: File, mapping: Mapping, opened: dict[File, list[Sheet]]) -> list[Sheet]:
    if file not in opened:
        opened[file] = read_sheets(file, header_test(mapping), mapping.literal)
    return opened[file]


def read_contents(
    source: Sequence[File],
    mapping: Mapping,
    log: Log,
    opened: dict[File, list[Sheet]] | None = None,
    given: Collection[Table] = (),
) -> Contents:
    """`given` are the tables that come in files of their own."""
    files, opened = [member for file in source for member in unpack(file)], {} if opened is None else opened
    exact = [file for file in files if "/" not in file.name and fold(file.stem) in ("strata", "plots", "trees")]
    if len(exact) > 1:  # an archive of tables may hold other things beside them
        files = [f for f in files if "/" not in f.name and first_character(f) not in b"<{[" and f not in exact]
        files = [*exact, *(f for f in files if mentions_table(f.stem) or _holds_records(f, mapping))]
    if len(files) > 1 and not all(map(is_access, files)):
        files = [file for file in files if not is_access(file)]  # the database that the others were exported from
    by_kind: dict[bytes, list[File]] = {b"<": [], b"{": [], b"": []}
    for file in files:
        by_kind.get(first_character(file).replace(b"[", b"{"), by_kind[b""]).append(file)
    if by_kind[b"<"] and not by_kind[b"{"] and not by_kind[b""]:
        return Contents(records=read_submissions(files, mapping, log))
    if by_kind[b"{"] and not by_kind[b""]:
        whole = read_submissions([] if mapping.literal else by_kind[b"<"], mapping, log)
        return Contents(records=_some_clear(made_whole(read_documents(by_kind[b"{"], log), whole), log))
    sheets = [sheet for file in by_kind[b""] for sheet in opened_sheets(file, mapping, opened)]
    if central := [sheet for sheet in sheets if is_central(sheet)]:
        return Contents(
            records=_some_clear(read_central(central, log), log),
            unread=[one.name for one in sheets if not is_central(one)],
        )
    if any(map(is_kobo, sheets)) and len(by_kind[b""]) == 1:
        own = [
            one for one in sheets if any(h.startswith("_") for h in one.headers) or looks_like(one, mapping) == "trees"
        ]
        records = read_kobo_sheets(own, log)
        unread = [one.name for one in sheets if not any(one is kept for kept in own)]
        return Contents(records=records, typed_codes=any(map(_has_typed_cells, records)), unread=unread)
    found = sort_sheets(sheets, mapping, given, Place(source[0].name if len(source) == 1 else None), log)
    read = [sheet for own in found.values() for sheet in own]
    return Contents(found, unread=[sheet.name for sheet in sheets if not any(sheet is one for one in read)])


def _has_typed_cells(record: Record) -> bool:
    return not all(isinstance(value, str) for value in record.root.answers.values())


def _some_clear(records: list[Record], log: Log) -> list[Record]:
    if not records and (hidden := [one for one in log.problems if one.code == "encrypted_record"]):
        raise DataError(replace(one, severity="error", standing="") for one in hidden)
    return records
