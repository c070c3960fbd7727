"""Closing a finding: someone looked, and the record is right as it is."""

import json
from collections.abc import Collection, Sequence

from inventory.base.problems import Problem, refusal
from inventory.base.text import listing
from inventory.checks.check import findings_of
from inventory.records.inventory import FINDING_CLOSED
from inventory.store.campaigns import Event, add_event, checked_reason, find_open
from inventory.store.database import Database
from inventory.store.values import Project
from inventory.tasks.campaigns import stored_subject


def close_findings(
    database: Database, project: Project, campaign: str | None, which: Collection[str], who: str, reason: str
) -> Sequence[Problem]:
    """`which` are ids, or codes for all the findings of a kind. Errors and doubts are not findings to close."""
    reason, subject = checked_reason(reason), stored_subject(database, project, campaign)
    every = findings_of(subject.inventory, subject.options, subject.previous())
    found = [one for one in every if one.severity == "warning" and not one.is_doubt and {one.id, one.code} & {*which}]
    if unknown := set(which).difference(*({one.id, one.code} for one in found)):
        raise refusal("unknown_finding", names=listing(sorted(unknown)))
    with database.writing(project.id) as connection:
        number = find_open(connection, project, campaign).number
        for one in found:
            detail = json.dumps([one.id, one.place.plot_id or "", one.code])
            add_event(connection, project, Event(number, FINDING_CLOSED, who, reason, detail))
    return found
