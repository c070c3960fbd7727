"""A phone's submission. It is on disk, with its photos, before this returns."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from inventory.base.problems import DataError
from inventory.readers.cells.files import File
from inventory.readers.exports.submissions import read_submission
from inventory.store.database import Database
from inventory.store.intake import Intake
from inventory.store.ledger import Ledger
from inventory.store.originals import keep_attachment, keep_submission
from inventory.store.queries import awaits_review
from inventory.store.values import Project


@dataclass(frozen=True)
class Receipt:
    plot_code: str
    needs_review: bool


def receive(database: Database, intake: Intake, xml: File, attachments: Sequence[File], crew: str) -> Receipt:
    """Raises `DataError` only for what is not a submission at all or is beyond the limits; the phone then keeps it."""
    project_id = intake.project.id
    # Records take turns from parsing up to the commit, so that the next is parsed while this one waits for the disk.
    with ExitStack() as until_committed, database.turn:
        arrival, reading = intake.take(read_submission(xml, intake.mapping), xml.sha256, crew)
        if beyond := [problem for problem in reading.errors if problem.code == "too_many_trees"]:
            raise DataError(beyond)
        connection = until_committed.enter_context(database.writing(project_id))
        is_new = keep_submission(connection, project_id, xml, crew)
        for file in attachments:
            keep_attachment(connection, project_id, xml.sha256, file)
        if is_new:
            ledger = Ledger(connection, project_id, crew, "phone")
            ledger.load_related(arrival)
            ledger.take(arrival, always_keep=True)
            ledger.flush()
        needs_review = awaits_review(connection, project_id, arrival.instance_id)
    return Receipt(reading.content.plot_code, needs_review)


def intake_of(database: Database, project: Project) -> Intake:
    with database.reading() as connection:
        return Intake.of(connection, project)
