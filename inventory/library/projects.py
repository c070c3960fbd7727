"""A stored project, as the commands and the pages keep it."""

from pathlib import Path
from typing import Any, Self

import pandas as pd

from inventory.base.choices import DEFAULT_DATABASE
from inventory.base.problems import problem_lists
from inventory.change.change import change_of
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.subject import Subject
from inventory.library.documents import ReportFiles, written
from inventory.planning.design import Design
from inventory.readers.cells.files import as_path
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, load_inputs
from inventory.readers.others.designs import design_inputs, load_design
from inventory.records.inventory import Inventory
from inventory.reports.change_report import prepare_change_report
from inventory.reports.design import design_tables
from inventory.reports.report import prepare_report
from inventory.store.database import Database
from inventory.store.values import Project, Settings
from inventory.tasks.campaigns import campaigns_with, open_campaign, stored_subject
from inventory.tasks.closing import close_campaign
from inventory.tasks.estimating import as_files, with_equations
from inventory.tasks.importing import import_inputs
from inventory.tasks.projects import find_project, look_at_project, project_numbered, start_project


class StoredProject:
    """A `campaign` is named, and is the latest by default. `options` replace its own. Close it, or use `with`."""

    def __init__(self, database: Database, project: Project) -> None:
        self._database, self._id = database, project.id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @property
    def _project(self) -> Project:
        """As it is now, as the pages may be changing it."""
        return project_numbered(self._database, self._id)

    def _subject(self, campaign: str | None, options: Options | None = None) -> Subject:
        return stored_subject(self._database, self._project, campaign, lambda own: with_equations(options or own))

    @property
    def campaigns(self) -> list[str]:
        return [one.name for one in campaigns_with(self._database, self._project, None)[0]]

    def options(self, campaign: str | None = None) -> Options:
        return self._subject(campaign).options

    def inventory(self, campaign: str | None = None) -> Inventory:
        """The records that count."""
        return self._subject(campaign).inventory

    def estimate(self, campaign: str | None = None, options: Options | None = None) -> Estimate:
        return self._subject(campaign, options).estimate()[0]

    def change(self, since: str, campaign: str | None = None, options: Options | None = None) -> Estimate:
        after = self._subject(campaign, options)
        return change_of(self._subject(since, options), after, after.options, None, None).result

    def write_report(
        self, out: str | Path, campaign: str | None = None, *, since: str | None = None, language: str = "es"
    ) -> ReportFiles:
        after = self._subject(campaign)
        report = prepare_change_report(self._subject(since), after, after.options) if since else prepare_report(after)
        return written(report, out, language)

    def import_records(
        self, source: pd.DataFrame | str | Path, *, by: str, campaign: str | None = None, mapping: Mapping | None = None
    ) -> dict[str, Any]:
        """The JSON of `dasos import`. A DataFrame is a table of trees. `by` is the name that the history keeps."""
        if isinstance(source, pd.DataFrame):
            inputs = Inputs(as_files(source, "trees"), mapping=mapping or Mapping())
        else:
            inputs = load_inputs(source, {}, mapping or Mapping(), None)
        report = import_inputs(self._database, self._project, inputs, by, campaign=campaign)
        return report.to_dict() | problem_lists(report.warnings)

    def close_campaign(self, *, by: str, campaign: str | None = None) -> str:
        """Returns its fingerprint."""
        return close_campaign(self._database, self._project, campaign, by).fingerprint

    def add_campaign(self, name: str) -> None:
        open_campaign(self._database, self._project, name)

    def to_frame(self) -> pd.DataFrame:
        """Its campaigns."""
        return pd.DataFrame(look_at_project(self._database, self._project)["campaigns"])

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, na_rep="")


def open_project(database: str | Path = DEFAULT_DATABASE, name: str | None = None) -> StoredProject:
    """`database` is a SQLite file or a URL. The name is needed only if it holds several."""
    opened = Database(database)
    try:
        return StoredProject(opened, find_project(opened, name))
    except BaseException:
        opened.close()
        raise


def create_project(
    database: str | Path, name: str, design: Design | str | Path, options: Options | None = None, *, campaign: str = "1"
) -> StoredProject:
    """`design` is what `design_sample` gave, or a folder with `plots.csv` and `strata.csv`."""
    files = design_tables(design, (), {}) if isinstance(design, Design) else load_design(as_path(design))
    settings = Settings(options=with_equations(options))
    opened = Database(database, create=True)
    try:
        return StoredProject(
            opened, start_project(opened, name, design_inputs(files, Mapping()), settings, files, campaign)
        )
    except BaseException:
        opened.close()
        raise
