"""Find out what a source is from its content, and read it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from inventory.base.problems import Log, Place, refusal
from inventory.base.text import as_text, fold, listing
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File, is_data_file, load_file, unpack
from inventory.readers.cells.opening import read_sheets
from inventory.readers.cells.sheet import Sheet
from inventory.readers.columns.binding import bind, header_test
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.documents import read_documents
from inventory.readers.exports.records import Record
from inventory.readers.exports.submissions import read_submissions
from inventory.readers.exports.tabular import is_central, is_kobo, read_central, read_kobo_sheets
from inventory.records.codes import code_key
from inventory.records.columns import SIZES, Table
from inventory.records.headers import TABLE_NAMES, header_key, table_named


@dataclass
class Contents:
    """What a source holds: named tables, or form records."""

    sheets: dict[Table, Sheet] = field(default_factory=dict)
    records: list[Record] | None = None
    typed_codes: bool = False


def load_source(path: str | Path) -> list[File]:
    """The files of a source. A folder gives its tables if it has any by name, and otherwise all its data files."""
    path = Path(path)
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
        paths = [one for one in paths if _mentions_table(one.stem) and one.suffix.lower() not in (".json", ".xml")]
    elif all(one.suffix.lower() == ".xml" for one in paths):
        paths = [one for one in sorted(path.rglob("*.xml")) if is_data_file(one.relative_to(path).as_posix())]
    return [load_file(one, name=one.relative_to(path).as_posix()) for one in paths]


def _mentions_table(title: str) -> bool:
    return any(word.rstrip("0123456789") in names for word in fold(title).split("_") for names in TABLE_NAMES.values())


def read_contents(source: Sequence[File], mapping: Mapping, log: Log) -> Contents:
    files = [member for file in source for member in unpack(file)]
    exact = [file for file in files if "/" not in file.name and fold(file.stem) in ("strata", "plots", "trees")]
    if len(exact) > 1:  # an archive of tables may hold other things beside them
        files = [f for f in files if "/" not in f.name and _mentions_table(f.stem) and first_character(f) not in b"<{["]
        files = list(dict.fromkeys([*exact, *files]))
    by_kind: dict[bytes, list[File]] = {b"<": [], b"{": [], b"": []}
    for file in files:
        by_kind.get(first_character(file).replace(b"[", b"{"), by_kind[b""]).append(file)
    if by_kind[b"<"] and not by_kind[b"{"] and not by_kind[b""]:
        return Contents(records=read_submissions(files, mapping, log))
    if by_kind[b"{"] and not by_kind[b""]:
        return Contents(records=read_documents(by_kind[b"{"], log))
    is_header = header_test(mapping)
    sheets = [sheet for file in by_kind[b""] for sheet in read_sheets(file, is_header)]
    if central := [sheet for sheet in sheets if is_central(sheet)]:
        return Contents(records=read_central(central, log))
    if any(map(is_kobo, sheets)) and len(by_kind[b""]) == 1:
        records = read_kobo_sheets(sheets, log)
        return Contents(records=records, typed_codes=any(_has_typed_cells(record) for record in records))
    named = _by_name(sheets, Place(source[0].name if len(source) == 1 else None))
    for sheet in sheets:
        if not any(sheet is one for one in named.values()):
            _report_unread(sheet, named.values(), mapping, log)
    return Contents(named)


def _report_unread(sheet: Sheet, read: Iterable[Sheet], mapping: Mapping, log: Log) -> None:
    """A table that goes on in a second sheet or file would leave its plots as zeros."""

    def outline(one: Sheet) -> tuple[bool, set[str]]:
        bound = bind(one.headers, "trees", mapping, Log(), one.name)
        cells = one.columns[bound["plot_id"].columns[0]].values if "plot_id" in bound else []
        return not bound.keys().isdisjoint(SIZES), {code_key(as_text(cell)) for cell in cells}

    has_sizes, codes = outline(sheet)
    twins = [one for one in read if set(map(header_key, one.headers)) == set(map(header_key, sheet.headers))]
    if twins and codes - outline(twins[0])[1]:
        log.error("table_in_two_parts", Place(sheet.name), other=twins[0].name)
    elif codes and (twins or has_sizes):
        log.warn("table_not_read", Place(sheet.name))


def _has_typed_cells(record: Record) -> bool:
    return not all(isinstance(value, str) for value in record.root.answers.values())


def _by_name(sheets: list[Sheet], at: Place) -> dict[Table, Sheet]:
    named: dict[Table, Sheet] = {}
    for table, names in TABLE_NAMES.items():
        found = [sheet for sheet in sheets if table_named(sheet.title) == table]
        found = [sheet for sheet in found if fold(sheet.title) in names] or found
        if len(found) > 1:
            raise refusal("two_tables", at, table=table, names=listing(sheet.name for sheet in found))
        if found:
            named[table] = found[0]
    if not named and len(sheets) == 1 and sheets[0].headers:
        return {"trees": sheets[0]}
    if not named:
        raise refusal("unknown_source", at)
    return named
