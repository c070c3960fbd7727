"""Which records a person means: the files that they name, or else a stored campaign."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from inventory.audit.inputs import input_files
from inventory.base.problems import DataError, Log
from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.readers.cells.files import File, is_data_file, load_file
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, inputs_behind, load_inputs, read_inputs
from inventory.readers.others.auxiliary import read_auxiliary
from inventory.readers.others.equations import with_files_read
from inventory.records.columns import Table
from inventory.records.inventory import Inventory
from inventory.writers.tables import inventory_files

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.values import Project


@dataclass(frozen=True, kw_only=True)
class Request:
    """given: the options that were given, over the project's or the defaults. Files are named by their paths.

    stored: opens the project, which `may_be_stored` says is worth trying for a name that is no path.
    """

    source: Path | None = None
    tables: dict[Table, Sequence[Path]] = field(default_factory=dict)
    area_ha: float | None = None
    mapping: Mapping = field(default_factory=Mapping)
    given: dict[str, Any] = field(default_factory=dict)
    campaign: str | None = None
    stored: Callable[[], tuple["Database", "Project"]]
    may_be_stored: bool = False

    def inputs(self) -> Inputs:
        return load_inputs(self.source, dict(self.tables), self.mapping, self.area_ha)

    def options(self, stored: Options | None = None) -> Options:
        given = dict(self.given)
        if "auxiliary" in given:
            given["auxiliary"] = read_auxiliary(load_file(given["auxiliary"]), self.mapping)
        return with_files_read(replace(stored or Options(), **given))

    def subject(self) -> Subject:
        if self.source or self.tables.get("trees") or self.tables.get("plots"):
            return subject_of_files(self.inputs(), self.options())
        return self._campaign(self.campaign)

    def named(self, name: str) -> Subject:
        """A path if there is one of that name, and otherwise a stored campaign. A table of trees is for one date."""
        own = replace(self, source=None, tables=self.tables | {"trees": ()})
        # A campaign's report is often written to a folder of its name, and is no source.
        is_report = Path(name).is_dir() and all(
            one.stem.partition(".")[0] in ("report", "results", "audit")
            for one in Path(name).iterdir()
            if is_data_file(one.name)
        )
        if (Path(name).exists() and not is_report) or not self.may_be_stored:
            return self._beside_campaigns(replace(own, source=Path(name)).subject(), name)
        return own._campaign(name)

    def _beside_campaigns(self, subject: Subject, name: str) -> Subject:
        """A year's files are often kept in a folder named as its campaign is, and lack what was done in review."""
        if not (self.may_be_stored and Path(name).is_dir() and Path(name).name == name):
            return subject
        from inventory.tasks.campaigns import campaigns_with

        log = Log(subject.inventory.problems)
        with suppress(DataError):
            campaigns_with(*self.stored(), name)
            log.doubt("folder_hides_campaign", name=name)
        return replace(subject, inventory=replace(subject.inventory, problems=log.problems))

    def _campaign(self, name: str | None) -> Subject:
        from inventory.tasks.campaigns import stored_subject

        database, project = self.stored()
        return stored_subject(database, project, name, self.options, self.inputs())


def subject_of_files(inputs: Inputs, options: Options) -> Subject:
    return Subject(read_inputs(inputs), options, originals=lambda: input_files(inputs))


def subject_of_inventory(inventory: Inventory, options: Options) -> Subject:
    """One that came from no files has its own tables as its originals."""

    def own_tables() -> Inputs:
        files = [File(name, data) for name, data in inventory_files(inventory).items()]
        return Inputs(tables={cast("Table", file.stem): [file] for file in files}, mapping=Mapping(decimal="point"))

    return Subject(inventory, options, originals=lambda: input_files(inputs_behind(inventory) or own_tables()))
