"""The files for a verifier."""

from dataclasses import replace
from pathlib import Path

from inventory.base.language import speaking
from inventory.base.strictness import stop_on_doubts
from inventory.estimation.subject import Subject
from inventory.reports.report import FILES, Report, prepare_report
from inventory.writers.files import write_files


def write_report(subject: Subject, title: str | None, out: Path, language: str) -> tuple[Report, list[str]]:
    report = prepare_report(replace(subject, title=title or subject.title))
    stop_on_doubts(report.result.warnings)
    with speaking(language):
        return report, write_files(out, {name: report.file(name) for name in FILES})
