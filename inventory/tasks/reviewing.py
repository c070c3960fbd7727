"""People's decisions on records. Each is a new version, with who, when and why."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from inventory.base.problems import DataError, Problem, refusal
from inventory.readers.cells.files import File
from inventory.readers.columns.values import Style, parse_cell
from inventory.records.columns import FIELDS
from inventory.records.headers import target
from inventory.store.content import Row, changes, content_of, tree_rows
from inventory.store.database import Database
from inventory.store.ledger import (
    ACCEPTED,
    APPROVED,
    CHOSEN,
    CORRECTED,
    HELD,
    REJECTED,
    History,
    Ledger,
    problems_from,
    problems_text,
)
from inventory.store.originals import original
from inventory.store.projects import designed, find_campaign
from inventory.store.queries import list_records, record_detail, rival_records, stored_version
from inventory.store.values import Project
from inventory.store.vetting import Vetter

REASON_LENGTH = 1000


@dataclass(frozen=True)
class Reviewer:
    """`seen` is the record's last version when the person looked at it; a decision on an older state is refused."""

    database: Database
    project: Project
    who: str
    reason: str
    seen: int | None = None

    def reject(self, number: int) -> None:
        with self._deciding(number) as (ledger, history):
            history.row["conflict"] = False
            ledger.decide(history, REJECTED, REJECTED, self.reason)

    def approve(self, number: int) -> None:
        """Count a record, taking its unreadable values as blank. One that would stop the estimate is refused."""
        with self._deciding(number) as (ledger, history):
            self._put_in_force(ledger, history, APPROVED, history.row["version"])

    def choose(self, number: int, version: int | None = None) -> None:
        """Settle a conflict: this version counts, and any other record of the plot in the campaign is rejected."""
        with self._deciding(number) as (ledger, history):
            if version is not None and not 1 <= version <= len(history.versions):
                raise refusal("unknown_version", version=version, record=number)
            history.row["conflict"] = False
            self._put_in_force(ledger, history, CHOSEN, version or history.row["version"])
            others = rival_records(ledger.connection, history.row)
            ledger.load(others)
            for other in others:
                ledger.decide(ledger.histories[other], REJECTED, REJECTED, self.reason)

    def correct(self, number: int, row: int | None, column: str, text: str) -> None:
        """Set one value of the plot, or of the tree in a row counted from 1. A blank text clears it."""
        with self._deciding(number) as (ledger, history):
            stored = stored_version(ledger.connection, self.project.id, history.row["number"], history.row["version"])
            plot, trees = json.loads(stored.plot), tree_rows(stored.tree_columns, stored.trees)
            vetter, match = self._vetter(ledger), target(column)
            name = match.field.name
            fits = (
                name in FIELDS["plots"]
                if row is None
                else name in FIELDS["trees"] and name != "plot_id" and 1 <= row <= len(trees)
            )
            if not fits or name in ("stratum", "stratum_area_ha"):
                raise refusal("cannot_correct", name=name)
            value = parse_cell(
                text, match.field, match.unit, Style("," if "," in text else ".", "day-first", grouping=False)
            )
            if isinstance(value, str) and name in ("species", "plot_id"):
                value = vetter.mapping.species_name(value) if name == "species" else vetter.designed_code(value)
            before = vetter.vet(plot, trees)
            owner = plot if row is None else trees[row - 1]
            owner.pop(name, None)
            owner |= {} if value is None else {name: value}
            errors = vetter.vet(plot, trees)
            if errors and stored.state == ACCEPTED:
                raise DataError(errors)
            # What could not be read stays noted, and the record held, until someone approves it.
            unread = [p for p in problems_from(stored.problems) if p.code not in {own.code for own in before}]
            state = stored.state if stored.state != HELD or errors or unread else ACCEPTED
            was = {"plot": json.loads(stored.plot), "trees": tree_rows(stored.tree_columns, stored.trees)}
            if not (detail := next(changes(was, {"plot": plot, "trees": trees}), "")):
                raise refusal("nothing_changed")
            content = replace(content_of(plot, trees), digest=stored.digest)
            ledger.decide(
                history,
                CORRECTED,
                state,
                self.reason,
                detail=detail,
                problems=problems_text([*unread, *errors]),
                **content.columns(),
            )

    def _put_in_force(self, ledger: Ledger, history: History, action: str, version: int) -> None:
        stored, vetter = (
            stored_version(ledger.connection, self.project.id, history.row["number"], version),
            self._vetter(ledger),
        )
        plot: Row = json.loads(stored.plot)
        errors: tuple[Problem, ...] = vetter.vet(plot, _renamed(tree_rows(stored.tree_columns, stored.trees), vetter))
        if errors:
            raise DataError(errors)
        unread = [p for p in problems_from(stored.problems) if p.place.column and "value" in p.values]
        changed = [f"v{version}"] * (action == CHOSEN) + [f"{p.place.column}: {p.values['value']} → –" for p in unread]
        ledger.decide(history, action, ACCEPTED, self.reason, of=version, problems="[]", detail="; ".join(changed))

    def _vetter(self, ledger: Ledger) -> Vetter:
        return Vetter(self.project, designed(ledger.connection, self.project), self.project.settings.mapping)

    @contextmanager
    def _deciding(self, number: int) -> Iterator[tuple[Ledger, History]]:
        if not 0 < len(self.reason.strip()) <= REASON_LENGTH or "\0" in self.reason:
            raise refusal("reason_needed", most=REASON_LENGTH)
        with self.database.writing(self.project.id) as connection:
            ledger = Ledger(connection, self.project.id, self.who)
            ledger.load([number])
            if number not in ledger.histories:
                raise refusal("unknown_record", number=number)
            if self.seen not in (None, len(ledger.histories[number].versions)):
                raise refusal("record_changed")
            yield ledger, ledger.histories[number]
            ledger.flush()


def _renamed(trees: list[Row], vetter: Vetter) -> list[Row]:
    """An alias added since the record came may have made its species known."""
    return [
        tree | {"species": vetter.mapping.species_name(tree["species"])} if "species" in tree else tree
        for tree in trees
    ]


def records_in(
    database: Database, project: Project, campaign: str | None, **which: Any
) -> tuple[list[dict[str, Any]], int]:
    """Some of a campaign's records, as `list_records` chooses them, and how many there are in all."""
    with database.reading() as connection:
        return list_records(connection, project.id, find_campaign(connection, project, campaign).number, **which)


def look_at_record(database: Database, project: Project, number: int) -> dict[str, Any]:
    with database.reading() as connection:
        return record_detail(connection, project.id, number)


def look_at_original(database: Database, project: Project, sha256: str, is_attachment: bool = False) -> File | None:
    with database.reading() as connection:
        return original(connection, project.id, sha256, is_attachment)
