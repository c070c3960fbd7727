"""A stored campaign as an `Inventory`."""

import json
from collections import namedtuple
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from sqlalchemy import Connection, select

from inventory.base.answers import Answer
from inventory.base.language import N_, _
from inventory.base.places import RECORD_LABEL
from inventory.base.problems import DataError, Log, Problem
from inventory.base.progress import step
from inventory.base.text import listing
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Decision, Inventory
from inventory.store.assembling import inventory_of
from inventory.store.batches import Understanding, read_batch
from inventory.store.campaigns import setup_of
from inventory.store.content import Content, tree_rows
from inventory.store.decisions import campaign_decisions, record_decisions
from inventory.store.imports import Import, imports_of, owners_of
from inventory.store.intake import Intake
from inventory.store.ledger import ACCEPTED, HELD, REJECTED, problems_from
from inventory.store.schema import IN_FORCE, records, versions
from inventory.store.table_imports import table_key
from inventory.store.values import Campaign, Project, Setup
from inventory.store.vetting import OF_OPTIONS, Vetter

_r, _v = records.c, versions.c
_HELD = N_("Held for review: it failed a check")
_OF_A_RECORD = ("number", "state", "conflict", "flagged")
_LOADED: tuple[str, ...] = (*Content.__slots__, *_OF_A_RECORD, "submission", "problems")


@dataclass(frozen=True)
class Counted:
    """An accepted record."""

    number: int
    content: Content


@dataclass(frozen=True, eq=False)
class StoredCampaign:
    """A campaign's records as they were at one moment.

    visits: the accepted ones, in order. owners: the import of each record that has one and was not rejected.
    conditional: those held only because the campaign's options could not estimate them, which others may.
    held: the plots of all the held records. rejected: the numbers of those that are. files_of: fetches an import's
    files, for reading them again.
    """

    setup: Setup
    visits: list[Counted]
    conditional: list[Counted]
    held: list[str]
    owners: dict[int, Import]
    rejected: set[int]
    decisions: list[Decision]
    problems: tuple[Problem, ...]
    files_of: Callable[[Import], Inputs] | None

    @cached_property
    def imports(self) -> list[Import]:
        return sorted({one.number: one for one in self.owners.values()}.values(), key=lambda one: one.number)

    def inventory(self, given: Inputs | None = None, answer: Answer | None = None) -> Inventory:
        """The first accepted record of each plot counts. `given` may add tables, and say how to read things.

        What it says of files, and an answer, are applied by reading the imported files again.
        """
        log, given = Log(self.problems), given or Inputs()
        of_files = Mapping() if any(given.tables.values()) else given.mapping.of_files
        visits, unfound = self._with_those_that_now_pass(given, log), []
        if answer and not (answer.origin or self.imports) and Mapping.of(answer.choices).of_files != Mapping():
            raise DataError([])  # a phone's records are read in one way only
        for one in self.imports:
            own = of_files
            if answer and answer.origin in (0, one.number):
                own |= Mapping.of(answer.choices) if answer.origin else Mapping.of(answer.choices).of_files
            if own == Mapping():
                log.extend(one.questions)
            else:
                visits, lacking = self._read_again(one, own, visits, log)
                unfound.append(lacking)
        if not answer:  # a column that was named need only be in one of the files
            log.extend(p for p in next(iter(unfound), []) if all(p.cause in [q.cause for q in o] for o in unfound))
        if not self.imports:
            for condition in conditions_of(of_files):
                log.error("where_column_missing", condition=condition)
        if not answer and of_files != Mapping() and visits == self.visits:
            log.warn("mapping_changed_nothing")
        asked = given.under(answer) if answer and not answer.origin else given
        first: dict[str, Counted] = {}
        counted = [one for one in visits if first.setdefault(one.content.plot_code, one) is one]
        labels = [f"{RECORD_LABEL}{one.number}" for one in counted]
        inventory = inventory_of(self.setup, [one.content for one in counted], labels, asked, log)
        return replace(
            inventory,
            decisions=tuple(
                one for one in self.decisions if one.reason != _HELD or f"{RECORD_LABEL}{one.record}" not in labels
            ),
            accepted=(*inventory.accepted, *self._accepted()),
            other_units=tuple({str(u.choices): u for one in self.imports for u in one.other_units}.values()),
            reread=partial(self.inventory, given),
        )

    def _with_those_that_now_pass(self, given: Inputs, log: Log) -> list[Counted]:
        mapping = self.setup.project.settings.mapping | given.mapping
        vetter, waiting = Vetter(self.setup.with_settings(mapping=mapping), mapping), list(self.held)
        passed = [
            one
            for one in self.conditional
            if any(given.tables.values())
            or not vetter.vet(json.loads(one.content.plot), tree_rows(one.content.tree_columns, one.content.trees))
        ]
        for one in passed:
            waiting.remove(one.content.plot_code)
        if waiting:
            log.warn("records_held", plots=listing((code or "''" for code in waiting), 20))
        return sorted(self.visits + passed, key=lambda one: one.number) if passed else self.visits

    def _accepted(self) -> Iterator[str]:
        """What was accepted in one import holds for the whole campaign, unless another left that doubt open."""
        for one in self.imports:
            for code in one.mapping.accept:
                if any(code == question.code for question in one.questions):
                    yield f"{code}@{one.number}"
                elif all(code in other.mapping.accept or code not in other.doubted for other in self.imports):
                    yield code

    def _read_again(
        self, one: Import, more: Mapping, visits: list[Counted], log: Log
    ) -> tuple[list[Counted], list[Problem]]:
        """The visits with those of one import read another way, and the complaints of columns that it lacks."""
        if self.files_of is None:
            raise DataError([])
        inputs, own = self.files_of(one), Log()
        mapping = inputs.mapping | more
        seen, intake = Understanding(), Intake([one.with_its_plots(self.setup)], mapping).reading_with(mapping)
        batch = read_batch(replace(inputs, mapping=mapping), intake, own, seen)
        log.extend(problem.of_import(one.number) for problem in own.problems if problem.standing)
        now = {same_record(arrival.key, one): arrival for arrival in batch.arrivals}
        by_number = {visit.number: visit for visit in visits}
        for key in one.records.keys() | now.keys():
            number, digest = one.records.get(key, (0, ""))
            arrival = now.get(key)
            if (key in one.records and self.owners.get(number) is not one) or (
                arrival and arrival.content.digest == digest
            ):
                continue
            by_number.pop(number, None)
            if arrival and not arrival.errors and not arrival.rejected:
                number = number or max([*by_number, *self.owners, *self.rejected]) + 1
                by_number[number] = Counted(number, arrival.content)
        return sorted(by_number.values(), key=lambda visit: visit.number), _not_among(more, seen)


def same_record(key: str, one: Import) -> str:
    """A plot of a table has its campaign in its key, and the record may have been moved since."""
    return table_key(max(one.campaigns), key.split(":", 2)[2]) if key.startswith("table:") else key


def _not_among(mapping: Mapping, seen: Understanding) -> list[Problem]:
    log = Log()
    for condition in conditions_of(mapping):
        if not any(condition.is_for(note.header, paths=True) for note in seen.columns):
            log.error("where_column_missing", condition=condition)
    return list(log.problems)


def load_campaign(
    connection: Connection, project: Project, campaign: Campaign, files_of: Callable[[Import], Inputs] | None = None
) -> StoredCampaign:
    step(_("Reading the records"))
    log, width = Log(), len(Content.__slots__)
    query = (
        select(*(_r[name] if name in _OF_A_RECORD else _v[name] for name in _LOADED))
        .select_from(records.join(versions, IN_FORCE))
        .filter(_r.project_id == project.id, _r.campaign == campaign.number)
    )
    plain: Any = namedtuple("plain", _LOADED)  # type: ignore[misc]  # quicker to read than the driver's rows
    rows: list[Any] = list(map(plain._make, connection.execute(query.order_by(_r.number)).all()))
    first: dict[str, Any] = {}
    seconds = [row for row in rows if row.state == ACCEPTED and first.setdefault(row.plot_code, row) is not row]
    decisions = record_decisions(connection, project, campaign) + _waiting(rows, seconds, log)
    decisions += campaign_decisions(connection, project, campaign)
    return StoredCampaign(
        setup_of(connection, project, campaign),
        [Counted(row.number, Content(*row[:width])) for row in rows if row.state == ACCEPTED],
        [
            Counted(row.number, Content(*row[:width]))
            for row in rows
            if row.state == HELD and is_of_options(row.problems)
        ],
        [row.plot_code for row in rows if row.state == HELD],
        owners_of([row for row in rows if row.state != REJECTED], imports_of(connection, project.id)),
        {row.number for row in rows if row.state == REJECTED},
        decisions,
        log.problems,
        files_of,
    )


def is_of_options(problems: str) -> bool:
    return all(OF_OPTIONS in problem.values for problem in problems_from(problems))


def _waiting(rows: Sequence[Any], seconds: list[Any], log: Log) -> list[Decision]:
    held = [row for row in rows if row.state == HELD]
    if flagged := [row for row in rows if row.flagged and row.state == ACCEPTED]:
        log.warn("record_on_hold:stored", plots=_plots(flagged))
    counted = {row.plot_code for row in rows if row.state == ACCEPTED}
    if rejected := [row for row in rows if row.state == REJECTED and row.plot_code not in counted]:
        log.warn("rejected_record:stored", plots=_plots(rejected))
    if open_ := seconds + [row for row in rows if row.conflict and row.state == ACCEPTED]:
        log.warn("unsettled_conflict", plots=_plots(open_))
    reasons = ((_HELD, held), (N_("A second record of the plot, awaiting a decision"), seconds))
    return [
        Decision(row.plot_code, "excluded", reason, record=str(row.number)) for reason, own in reasons for row in own
    ]


def _plots(rows: list[Any]) -> str:
    return listing((row.plot_code or "''" for row in rows), 20)
