"""From a form's record to an arrival in the campaign that it was filled for."""

from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from inventory.base.problems import Log
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.records import Record
from inventory.readers.exports.rows import RecordReader
from inventory.store.campaigns import campaigns_of, setup_of
from inventory.store.ledger import Arrival
from inventory.store.values import Campaign, Project, Setup
from inventory.store.vetting import Reading, Vetter


@dataclass
class Intake:
    """`setups` are of the campaigns that records may go to. One that names none of them goes to the last."""

    setups: list[Setup]
    mapping: Mapping

    @staticmethod
    def of(connection: Connection, project: Project, only: Campaign | None = None) -> "Intake":
        setups = [
            setup_of(connection, project, one) for one in ([only] if only else campaigns_of(connection, project.id))
        ]
        return Intake(setups, setups[-1].project.settings.mapping)

    @property
    def project(self) -> Project:
        return self.setups[-1].project

    def reading_with(self, mapping: Mapping) -> "Intake":
        """As if it were the project's own, so that a file need not have every column that it names."""
        return Intake([setup.with_settings(mapping=mapping) for setup in self.setups], mapping)

    @cached_property
    def reader(self) -> RecordReader:
        return RecordReader(self.mapping)

    @cached_property
    def vetters(self) -> dict[str, Vetter]:
        return {str(setup.campaign.number): Vetter(setup, self.mapping) for setup in self.setups}

    @property
    def last(self) -> Vetter:
        return self.vetters[str(self.setups[-1].campaign.number)]

    def take(self, record: Record, submission: str, sender: str = "") -> tuple[Arrival, Reading]:
        """`submission` is the hash of the bytes that it came in. Only a phone or a webhook has a `sender`."""
        visit, log = self.reader.read(record), Log()
        vetter = self.vetters.get(str(visit.plot.get("campaign", "")), self.last)
        reading = vetter.read(visit, sender)
        if (sender or record.from_page) and record.form.startswith("dasos_") and record.form != self.project.form_id:
            log.error("other_project", form=record.form[:100])
        arrival = Arrival(
            record.key or f"content:{reading.content.digest}",
            reading.content,
            submission,
            vetter.setup.campaign.number,
            record.instance_id,
            record.replaces,
            record.edits,
            record.is_xml,
            record.rejected,
            log.errors + reading.errors,
            str(record.root.at.rows[0]) if record.root.at.rows else "",
            record.on_hold,
        )
        return arrival, reading
