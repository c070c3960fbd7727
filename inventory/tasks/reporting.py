"""The files for a verifier."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventory.base.language import speaking
from inventory.base.strictness import stop_on_doubts
from inventory.estimation.subject import Subject
from inventory.readers.cells.files import File
from inventory.readers.columns import mapping
from inventory.readers.others.auxiliary import read_auxiliary
from inventory.reports.change_report import ChangeReport, prepare_change_report
from inventory.reports.report import FILES, Report, prepare_report
from inventory.tasks.comparing import dates_since
from inventory.tasks.requests import Request
from inventory.writers.files import write_files

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.values import Project


def stock_report(request: Request, title: str | None, said: Mapping[str, Any]) -> Report:
    """`said` has any particulars to give in place of the project's."""
    subject = request.subject()
    return prepare_report(replace(subject, title=title or subject.title, particulars=subject.particulars.under(said)))


def change_report(
    request: Request, since: str, title: str | None, said: Mapping[str, Any], paired: bool | None, years: float | None
) -> ChangeReport:
    before, after, options = dates_since(request, since)
    names = (before.title or Path(since).name, after.title or (request.source.name if request.source else ""))
    after = replace(after, title=names[1], particulars=after.particulars.under(said))
    return prepare_change_report(replace(before, title=names[0]), after, options, paired, years, title)


def stored_change(
    database: "Database", project: "Project", before: str, after: str, given: dict[str, Any]
) -> ChangeReport:
    """`given` are options over the later campaign's."""
    from inventory.tasks.campaigns import stored_subject

    first, second = (stored_subject(database, project, name) for name in (before, after))
    return prepare_change_report(first, second, replace(second.options, **given))


def write_report(report: Report | ChangeReport, out: Path, language: str) -> list[str]:
    stop_on_doubts(report.result.warnings)
    with speaking(language):
        return write_files(out, {name: report.file(name) for name in FILES})


def write_dossier(report: Report, out: Path, language: str) -> dict[str, Any]:
    from inventory.reports.dossier import dossier_files, plantings

    stop_on_doubts(report.result.warnings)
    with speaking(language):
        files = write_files(out, dossier_files(report))
    return {"plantings": [vars(one) for one in plantings(report)], "fingerprint": report.fingerprint, "files": files}


def report_with_auxiliary(subject: Subject, files: Sequence[File], **options: Any) -> Report:
    """`options` say what to do with the table. Its estimators take the plain variance."""
    table = read_auxiliary(files[0], mapping.Mapping()) if files else None
    chosen = replace(subject.options, auxiliary=table, variance="simple", fpc=False, **options)
    return prepare_report(replace(subject, options=chosen, closing=None))
