"""How each import read its files. With the files themselves, that is enough to read them again another way."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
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
from inventory.store.values import Setup

# The names and hashes of files, under `source` or the table that they were given as.
Files = dict[str, list[list[str]]]


@dataclass(frozen=True, kw_only=True)
class Import:
    """campaigns: those that its records could go to. origin: the server that it was pulled from.

    questions: those of its reading, not yet weighed. doubted: the codes of every doubt that it had when it was made.
    plots: the codes in its tables, visited or not.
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
    plots: list[str] = field(default_factory=list)
    records: dict[str, list[Any]]

    @property
    def hashes(self) -> set[str]:
        return {digest for own in self.files.values() for _name, digest in own}

    def inputs(self, content_of: Callable[[str], bytes]) -> Inputs:
        """`content_of` gives a file's bytes by their hash."""
        given: dict[Any, Any] = {
            role: [File(name, content_of(digest)) for name, digest in own] for role, own in self.files.items()
        }
        return Inputs(given.pop("source", ()), given, self.mapping)

    def stored_inputs(self, connection: Connection, project_id: int) -> Inputs:
        return self.inputs(lambda digest: (original(connection, project_id, digest) or File("", b"")).data)

    def with_its_plots(self, setup: Setup) -> Setup:
        """For reading it again, when some of its plots may have left the design."""
        known, stratum = {row["plot_id"] for row in setup.plots}, setup.strata[0]["stratum"]
        gone = [{"plot_id": code, "stratum": stratum} for code in self.plots if code not in known]
        return replace(setup, plots=setup.plots + gone)

    def says_the_same(self, other: "Import") -> bool:
        ours, theirs = ((one.records, one.mapping, {own.code for own in one.questions}) for one in (self, other))
        return ours == theirs

    def refines(self, other: "Import") -> bool:
        """Whether it reads the same files more narrowly, so that what it leaves out was a mistake of the other."""
        ours, theirs = self.mapping, other.mapping
        narrower = set(theirs.where) <= set(ours.where) and theirs.sheets in ((), ours.sheets)
        return narrower and (self.files, max(self.campaigns)) == (other.files, max(other.campaigns))

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "mapping": self.mapping.to_dict(),
            "questions": [problem.to_json() for problem in self.questions],
            "other_units": [answer.to_json() for answer in self.other_units],
        }

    @staticmethod
    def from_dict(data: dict[str, Any]) -> "Import":
        own: dict[str, Any] = {
            "mapping": Mapping.from_dict(data["mapping"]),
            "questions": tuple(Problem.from_json(one).of_import(data["number"]) for one in data["questions"]),
            "other_units": tuple(map(Answer.from_json, data["other_units"])),
            "doubted": tuple(data["doubted"]),
        }
        return Import(**data | own)


def files_of(inputs: Inputs) -> Files:
    given = {"source": inputs.source} | {str(table): own for table, own in inputs.tables.items()}
    return {role: [[file.name, file.sha256] for file in own] for role, own in given.items() if own}


def keep_import(connection: Connection, project_id: int, one: Import) -> None:
    reading = {name: value for name, value in one.to_dict().items() if name not in ("number", "who", "at", "records")}
    last = connection.scalar(select(func.max(imports.c.number)).where(imports.c.project_id == project_id)) or 0
    row = {"project_id": project_id, "number": last + 1, "who": one.who, "at": one.at}
    connection.execute(imports.insert(), row | {"reading": json.dumps(reading), "records": json.dumps(one.records)})


def imports_of(connection: Connection, project_id: int) -> list[Import]:
    """The latest first."""
    query = select(imports).where(imports.c.project_id == project_id).order_by(imports.c.number.desc())
    return [
        Import.from_dict(
            json.loads(row.reading)
            | {"number": row.number, "who": row.who, "at": row.at, "records": json.loads(row.records)}
        )
        for row in connection.execute(query)
    ]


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
