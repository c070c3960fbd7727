"""From someone's own files to a result and its report, with no project until they want one."""

import math
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from inventory.base.answers import Answer
from inventory.base.problems import refusal
from inventory.estimation.options import Options, options_from_settings, options_settings
from inventory.estimation.subject import Subject
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.records.designed import DESIGN_COLUMNS
from inventory.records.particulars import Particulars
from inventory.reports.doubts import answer_key, answer_lines
from inventory.reports.report import Report, prepare_report
from inventory.store.accounts import set_role
from inventory.store.database import Database
from inventory.store.projects import create_project
from inventory.store.values import MANAGER, Project, Settings, User
from inventory.tasks.campaigns import stored_subject
from inventory.tasks.importing import import_inputs
from inventory.tasks.inspecting import Inspection, inspect_inputs
from inventory.tasks.requests import subject_of_files


@dataclass(frozen=True)
class Choices:
    """All that a person has said about their files."""

    mapping: Mapping = field(default_factory=Mapping)
    options: Options = field(default_factory=lambda: Options(equations=("auto",)))
    area_ha: float | None = None
    title: str = ""
    particulars: Particulars = field(default_factory=Particulars)

    def to_dict(self) -> dict[str, Any]:
        parts = {"mapping": self.mapping.to_dict(), "options": options_settings(self.options)}
        return vars(self) | parts | {"particulars": vars(self.particulars)}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> "Choices":
        mapping, options = Mapping.from_dict(data["mapping"]), options_from_settings(data["options"])
        return Choices(mapping, options, data["area_ha"], data["title"], Particulars(**data["particulars"]))

    def under(self, answer: Answer) -> "Choices":
        inputs = self._inputs(()).under(answer)
        return replace(self, mapping=inputs.mapping, options=self.options.under(answer), area_ha=inputs.area_ha)

    def inspect(self, files: Sequence[File]) -> Inspection:
        return inspect_inputs(self._inputs(files), self.options)

    def offered(self, files: Sequence[File], key: str) -> Answer | None:
        """The answer with that `answer_key`, if one of the files' questions has it."""
        each = ((one, line.answer) for one in self.inspect(files).questions for line in answer_lines(one))
        return next((answer for one, answer in each if answer_key(one, answer) == key), None)

    def subject(self, files: Sequence[File]) -> Subject:
        return replace(
            subject_of_files(self._inputs(files), self.options), title=self.title, particulars=self.particulars
        )

    def report(self, files: Sequence[File]) -> Report:
        return prepare_report(self.subject(files))

    def keep(self, database: Database, files: Sequence[File], by: User) -> Project:
        """As a project with its first campaign. That is tried apart first, so that a refusal leaves nothing behind."""
        expected = self.report(files).result.headline
        with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder) / "trial", create=True)) as trial:
            found = stored_subject(trial, self._stored(trial, files, by)).estimate()[0].headline
        if not all(math.isclose(getattr(found, name) or 0, getattr(expected, name) or 0) for name in ("mean", "total")):
            raise refusal("cannot_keep")
        project = self._stored(database, files, by)
        with database.writing() as connection:
            set_role(connection, project.id, by.name, MANAGER)
        return project

    def _stored(self, database: Database, files: Sequence[File], by: User) -> Project:
        """The project's plots are as they were laid out: what a visit found comes with its record."""
        inventory, name = read_inputs(self._inputs(files)), self.title or files[0].stem
        design = replace(inventory, plots=inventory.plots[[own for own in DESIGN_COLUMNS if own in inventory.plots]])
        mapping = replace(self.mapping.for_other_files, accept=self.mapping.accept)
        settings = Settings(options=self.options, mapping=mapping, particulars=self.particulars)
        project = create_project(database, name, design, settings, {})
        import_inputs(database, project, Inputs(files, mapping=self.mapping), by.name, with_own_mapping=False)
        return project

    def _inputs(self, files: Sequence[File]) -> Inputs:
        return Inputs(files, mapping=self.mapping, area_ha=self.area_ha)
