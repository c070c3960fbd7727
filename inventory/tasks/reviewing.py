"""People's decisions on records. Each is a new version, with who, when and why."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from inventory.base.problems import DataError, Log, Problem, refusal
from inventory.readers.cells.files import File
from inventory.store.calendar import OF_THE_CAMPAIGN
from inventory.store.campaigns import checked_reason, find_campaign, find_open, setup_of
from inventory.store.content import Row, changes, content_of, tree_rows
from inventory.store.corrections import Correction, rows_named
from inventory.store.database import Database
from inventory.store.ledger import (
    ACCEPTED,
    APPROVED,
    CHOSEN,
    CORRECTED,
    HELD,
    MOVED,
    REJECTED,
    History,
    Ledger,
    is_unread_value,
    problems_from,
    problems_text,
)
from inventory.store.originals import original
from inventory.store.queries import has_key, list_records, record_detail, rival_records, stored_version
from inventory.store.table_imports import table_key
from inventory.store.values import Project
from inventory.store.vetting import OF_OPTIONS, Vetter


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
            _refuse_if_closed(ledger, history, unless=history.row["state"] == HELD)
            history.row.update(conflict=False, flagged=False)
            ledger.decide(history, REJECTED, REJECTED, self.reason)

    def approve(self, number: int, dropping: bool = True) -> list[Problem]:
        """Count a record. One that would stop the estimate is refused.

        Its unreadable values are taken as blank, and returned as warnings. Without `dropping` they are a refusal.
        """
        with self._deciding(number) as (ledger, history):
            _refuse_if_closed(ledger, history)
            return self._put_in_force(ledger, history, APPROVED, history.row["version"], dropping)

    def choose(self, number: int, version: int | None = None, dropping: bool = True) -> list[Problem]:
        """Settle a conflict: this version counts, and any other record of the plot in the campaign is rejected."""
        with self._deciding(number) as (ledger, history):
            if version is not None and not 1 <= version <= len(history.versions):
                raise refusal("unknown_version", version=version, record=number)
            stays = history.row["state"] == ACCEPTED and version in (None, history.row["version"])
            _refuse_if_closed(ledger, history, unless=stays)
            history.row["conflict"] = False
            dropped = self._put_in_force(ledger, history, CHOSEN, version or history.row["version"], dropping)
            others = rival_records(ledger.connection, history.row)
            ledger.load(others)
            for other in others:
                ledger.histories[other].row.update(conflict=False, flagged=False)
                ledger.decide(ledger.histories[other], REJECTED, REJECTED, self.reason)
            return dropped

    def move(self, number: int, campaign: str) -> None:
        """To another open campaign, where it counts if nothing else is wrong with it."""
        with self._deciding(number) as (ledger, history):
            _refuse_if_closed(ledger, history, unless=history.row["state"] != ACCEPTED)
            source, target = (
                ledger.calendar.campaigns[history.row["campaign"] - 1],
                find_open(ledger.connection, self.project, campaign),
            )
            if source == target:
                raise refusal("nothing_changed")
            stored, history.row["campaign"] = ledger.whole(history), target.number
            if history.row["key"].startswith("table:"):  # its key names its campaign
                key = table_key(target.number, history.row["plot_code"])
                history.row["key"] = f"{key}:{number}" if has_key(ledger.connection, self.project.id, key) else key
            errors = self._vetter(ledger, history).vet(*_content(stored).values())
            settled = {*OF_THE_CAMPAIGN, "plot_not_in_project", *(one.code for one in errors)}
            errors += tuple(
                one
                for one in problems_from(stored["problems"])
                if one.code not in settled and OF_OPTIONS not in one.values
            )
            state = REJECTED if stored["state"] == REJECTED else HELD if errors else ACCEPTED
            ledger.decide(
                history,
                MOVED,
                state,
                self.reason,
                detail=f"{source.name} → {target.name}",
                problems=problems_text(errors),
            )

    def correct(self, number: int, rows: str | None, column: str, text: str) -> None:
        """Set one value of the plot, or of the trees in some rows, as `rows_named` takes them."""
        with self.correcting(number) as record:
            for row in [None] if rows is None else rows_named(rows, len(record.trees)):
                record.set(row, column, text)

    def add_tree(self, number: int, values: Mapping[str, str]) -> None:
        with self.correcting(number) as record:
            record.add(values)

    def remove_trees(self, number: int, rows: str) -> None:
        with self.correcting(number) as record:
            for row in rows_named(rows, len(record.trees)):
                record.remove(row)

    @contextmanager
    def correcting(self, number: int) -> Iterator[Correction]:
        """Whatever the block does to the plot and the trees becomes one version."""
        with self._deciding(number) as (ledger, history):
            _refuse_if_closed(ledger, history)
            stored, vetter = ledger.whole(history), self._vetter(ledger, history)
            was, noted = _content(stored), problems_from(stored["problems"])
            plot, trees = _content(stored).values()
            record = Correction(vetter, plot, dict(enumerate(trees, 1)), list(filter(is_unread_value, noted)))
            yield record
            errors = vetter.vet(plot, trees := record.tree_rows)
            if errors and stored["state"] == ACCEPTED:
                raise DataError(errors)
            mended = {one.code for one in vetter.vet(was["plot"], was["trees"])}
            mended |= {"measured_without_trees"} if trees else set()
            for one in record.settled:  # the history says what had been typed
                (was["trees"][one.place.rows[0] - 1] if one.place.rows else was["plot"])[one.place.column] = one.values[
                    "value"
                ]
            if not (detail := "; ".join(changes(was, {"plot": plot, "trees": trees}))):
                raise refusal("nothing_changed")
            # Anything else that was wrong stays noted, and the record held, until someone approves it.
            left = [
                *record.still_unread,
                *(one for one in noted if one.code not in mended and not is_unread_value(one)),
            ]
            state = stored["state"] if stored["state"] != HELD or errors or left else ACCEPTED
            content = replace(content_of(plot, trees), digest=stored["digest"])
            problems = problems_text([*left, *errors])
            ledger.decide(history, CORRECTED, state, self.reason, detail=detail, problems=problems, **content.columns())

    def _put_in_force(
        self, ledger: Ledger, history: History, action: str, version: int, dropping: bool
    ) -> list[Problem]:
        stored, vetter, log = ledger.whole(history, version), self._vetter(ledger, history), Log()
        plot, trees = _content(stored).values()
        if errors := vetter.vet(plot, _renamed(trees, vetter)):
            raise DataError(errors)
        changed = [f"v{version}"] * (action == CHOSEN)
        for one in filter(is_unread_value, problems_from(stored["problems"])):
            at, value = one.place, one.values["value"]
            changed.append(f"{f'#{at.rows[0]} ' if at.rows and not at.file else ''}{at.column}: {value} → –")
            if dropping:
                log.warn("value_dropped", at, value=value)
            else:
                log.error("value_would_be_dropped", at, value=value)
        log.stop_on_errors()
        history.row["flagged"] = False
        ledger.decide(history, action, ACCEPTED, self.reason, of=version, problems="[]", detail="; ".join(changed))
        return list(log.problems)

    def _vetter(self, ledger: Ledger, history: History) -> Vetter:
        setup = setup_of(ledger.connection, self.project, ledger.calendar.campaigns[history.row["campaign"] - 1])
        return Vetter(setup, setup.project.settings.mapping)

    @contextmanager
    def _deciding(self, number: int) -> Iterator[tuple[Ledger, History]]:
        checked_reason(self.reason)
        with self.database.writing(self.project.id) as connection:
            ledger = Ledger(connection, self.project.id, self.who)
            ledger.load([number])
            if number not in ledger.histories:
                raise refusal("unknown_record", number=number)
            if self.seen not in (None, len(ledger.histories[number].versions)):
                raise refusal("record_changed")
            yield ledger, ledger.histories[number]
            ledger.flush()


def _content(version: Row) -> Row:
    return {"plot": json.loads(version["plot"]), "trees": tree_rows(version["tree_columns"], version["trees"])}


def _refuse_if_closed(ledger: Ledger, history: History, unless: bool = False) -> None:
    if (campaign := ledger.calendar.campaigns[history.row["campaign"] - 1]).is_closed and not unless:
        raise refusal("campaign_closed", name=campaign.name)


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


def problems_of_record(database: Database, project: Project, number: int, version: int) -> list[Problem]:
    with database.reading() as connection:
        return problems_from(stored_version(connection, project.id, number, version).problems)
