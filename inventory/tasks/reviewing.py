"""People's decisions on records. Each is a new version, with who, when and why."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from inventory.base.problems import DataError, Problem, refusal
from inventory.readers.cells.files import File
from inventory.store.calendar import OF_THE_CAMPAIGN
from inventory.store.campaigns import checked_reason, find_campaign, find_open, setup_of
from inventory.store.content import Row, changes, content_of, tree_rows
from inventory.store.corrections import correctable, rows_named, scaled, set_value, typed_value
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

    def approve(self, number: int) -> None:
        """Count a record, taking its unreadable values as blank. One that would stop the estimate is refused."""
        with self._deciding(number) as (ledger, history):
            _refuse_if_closed(ledger, history)
            self._put_in_force(ledger, history, APPROVED, history.row["version"])

    def choose(self, number: int, version: int | None = None) -> None:
        """Settle a conflict: this version counts, and any other record of the plot in the campaign is rejected."""
        with self._deciding(number) as (ledger, history):
            if version is not None and not 1 <= version <= len(history.versions):
                raise refusal("unknown_version", version=version, record=number)
            stays = history.row["state"] == ACCEPTED and version in (None, history.row["version"])
            _refuse_if_closed(ledger, history, unless=stays)
            history.row["conflict"] = False
            self._put_in_force(ledger, history, CHOSEN, version or history.row["version"])
            others = rival_records(ledger.connection, history.row)
            ledger.load(others)
            for other in others:
                ledger.histories[other].row.update(conflict=False, flagged=False)
                ledger.decide(ledger.histories[other], REJECTED, REJECTED, self.reason)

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
            errors = self._vetter(ledger, history).vet(
                json.loads(stored["plot"]), tree_rows(stored["tree_columns"], stored["trees"])
            )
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
        """Set one value of the plot, or of the trees in some rows, as `rows_named` takes them.

        A blank text clears it, and one such as `*0.1` multiplies it.
        """
        with self._correcting(number) as (vetter, plot, trees):
            name = correctable(column, "plots" if rows is None else "trees")
            for owner in [plot] if rows is None else [trees[row - 1] for row in rows_named(rows, len(trees))]:
                set_value(
                    owner,
                    name,
                    scaled(name, owner.get(name), text) if text.startswith("*") else typed_value(vetter, column, text),
                )

    def add_tree(self, number: int, values: Mapping[str, str]) -> None:
        with self._correcting(number) as (vetter, _plot, trees):
            trees.append({})
            for column, text in values.items():
                set_value(trees[-1], correctable(column, "trees"), typed_value(vetter, column, text))
            if not trees[-1]:
                raise refusal("nothing_changed")

    def remove_trees(self, number: int, rows: str) -> None:
        with self._correcting(number) as (_vetter, _plot, trees):
            gone = set(rows_named(rows, len(trees)))
            trees[:] = [tree for row, tree in enumerate(trees, 1) if row not in gone]

    @contextmanager
    def _correcting(self, number: int) -> Iterator[tuple[Vetter, Row, list[Row]]]:
        """Whatever the block does to the plot and the trees becomes one version."""
        with self._deciding(number) as (ledger, history):
            _refuse_if_closed(ledger, history)
            stored, vetter = ledger.whole(history), self._vetter(ledger, history)
            was, now = (
                {"plot": json.loads(stored["plot"]), "trees": tree_rows(stored["tree_columns"], stored["trees"])}
                for _copy in range(2)
            )
            yield vetter, now["plot"], now["trees"]
            errors = vetter.vet(now["plot"], now["trees"])
            if errors and stored["state"] == ACCEPTED:
                raise DataError(errors)
            if not (detail := "; ".join(changes(was, now))):
                raise refusal("nothing_changed")
            # What could not be read stays noted, and the record held, until someone approves it.
            mended = {one.code for one in vetter.vet(was["plot"], was["trees"])}
            mended |= {"measured_without_trees"} if now["trees"] else set()
            unread = [one for one in problems_from(stored["problems"]) if one.code not in mended]
            state = stored["state"] if stored["state"] != HELD or errors or unread else ACCEPTED
            content = replace(content_of(now["plot"], now["trees"]), digest=stored["digest"])
            problems = problems_text([*unread, *errors])
            ledger.decide(history, CORRECTED, state, self.reason, detail=detail, problems=problems, **content.columns())

    def _put_in_force(self, ledger: Ledger, history: History, action: str, version: int) -> None:
        stored, vetter = (
            stored_version(ledger.connection, self.project.id, history.row["number"], version),
            self._vetter(ledger, history),
        )
        plot: Row = json.loads(stored.plot)
        errors: tuple[Problem, ...] = vetter.vet(plot, _renamed(tree_rows(stored.tree_columns, stored.trees), vetter))
        if errors:
            raise DataError(errors)
        unread = [p for p in problems_from(stored.problems) if p.place.column and "value" in p.values]
        changed = [f"v{version}"] * (action == CHOSEN) + [f"{p.place.column}: {p.values['value']} → –" for p in unread]
        history.row["flagged"] = False
        ledger.decide(history, action, ACCEPTED, self.reason, of=version, problems="[]", detail="; ".join(changed))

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
