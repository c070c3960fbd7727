"""How each import read its files. With the files themselves, that is enough to read them again another way."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, func, select

from inventory.base.answers import Answer
from inventory.base.problems import Problem
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.store.database import now
from inventory.store.originals import original
from inventory.store.schema import imports

# The names and hashes of files, under `source` or the table that they were given as.
Files = dict[str, list[list[str]]]


@dataclass(frozen=True, kw_only=True)
class Import:
    """campaigns: those that its records could go to. origin: the server that it was pulled from.

    questions: those of its reading, not yet weighed. doubted: the codes of every doubt that it had when it was made.
    records: for each key that it brought, the record's number and the digest of what it said.
    """

    number: int = 0
    who: str
    at: str = field(default_factory=now)
    files: Files
    mapping: Mapping
    campaigns: list[int]
    origin: str = ""
    questions: tuple[Problem, ...] = ()
    other_units: tuple[Answer, ...] = ()
    doubted: tuple[str, ...] = ()
    records: dict[str, list[Any]]

    @property
    def hashes(self) -> set[str]:
        return {digest for own in self.files.values() for _name, digest in own}

    def inputs(self, connection: Connection, project_id: int) -> Inputs:
        given: dict[Any, Any] = {}
        for role, own in self.files.items():
            found = [(name, original(connection, project_id, digest)) for name, digest in own]
            given[role] = [File(name, file.data) for name, file in found if file]
        return Inputs(given.pop("source", ()), given, self.mapping)

    def says_the_same(self, other: "Import") -> bool:
        return (self.records, self.mapping) == (other.records, other.mapping)

    def refines(self, other: "Import") -> bool:
        """Whether it reads the same files more narrowly, so that what it leaves out was a mistake of the other."""
        ours, theirs = self.mapping, other.mapping
        narrower = set(theirs.where) <= set(ours.where) and theirs.sheets in ((), ours.sheets)
        return narrower and (self.files, max(self.campaigns)) == (other.files, max(other.campaigns))

    def for_people(self) -> dict[str, Any]:
        return {
            "import": self.number,
            "who": self.who,
            "at": self.at,
            "files": self.files,
            "mapping": self.mapping.to_dict(),
        }


def files_of(inputs: Inputs) -> Files:
    given = {"source": inputs.source} | {str(table): own for table, own in inputs.tables.items()}
    return {role: [[file.name, file.sha256] for file in own] for role, own in given.items() if own}


def keep_import(connection: Connection, project_id: int, one: Import) -> None:
    reading = {
        "files": one.files,
        "mapping": one.mapping.to_dict(),
        "campaigns": one.campaigns,
        "origin": one.origin,
        "questions": [problem.to_json() for problem in one.questions],
        "other_units": [answer.to_json() for answer in one.other_units],
        "doubted": one.doubted,
    }
    last = connection.scalar(select(func.max(imports.c.number)).where(imports.c.project_id == project_id)) or 0
    row = {"project_id": project_id, "number": last + 1, "who": one.who, "at": one.at}
    connection.execute(imports.insert(), row | {"reading": json.dumps(reading), "records": json.dumps(one.records)})


def imports_of(connection: Connection, project_id: int) -> list[Import]:
    """The latest first."""
    query = select(imports).where(imports.c.project_id == project_id).order_by(imports.c.number.desc())
    return [_from_row(row, json.loads(row.reading)) for row in connection.execute(query)]


def _from_row(row: Any, reading: dict[str, Any]) -> Import:
    return Import(
        number=row.number,
        who=row.who,
        at=row.at,
        files=reading["files"],
        mapping=Mapping.from_dict(reading["mapping"]),
        campaigns=reading["campaigns"],
        origin=reading["origin"],
        questions=tuple(Problem.from_json(one).of_import(row.number) for one in reading["questions"]),
        other_units=tuple(map(Answer.from_json, reading["other_units"])),
        doubted=tuple(reading["doubted"]),
        records=json.loads(row.records),
    )


def owners_of(versions: Sequence[Any], every: Sequence[Import]) -> dict[int, Import]:
    """For each record that has one, the import that its version in force came from, corrected since or not."""
    waiting, owners = {row.number: row for row in versions}, {}
    for one in every:
        hashes = one.hashes
        for number, digest in one.records.values():
            if (row := waiting.get(number)) and (row.digest == digest or row.submission in hashes):
                owners[number] = one
                del waiting[number]
    return owners
