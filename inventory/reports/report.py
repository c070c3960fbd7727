"""The three files for a verifier: the report, the workbook and the audit bundle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from inventory.audit.bundle import make_bundle, tree_results
from inventory.base.language import _, day
from inventory.base.problems import Problem
from inventory.base.progress import step
from inventory.base.wording import in_voice
from inventory.checks.check import all_findings, still_open
from inventory.estimation.results import Estimate
from inventory.estimation.sensitivity import sensitivity
from inventory.estimation.subject import Subject
from inventory.estimation.survey import Survey
from inventory.records.inventory import is_one_of, numbers, texts
from inventory.reports import charts, summaries
from inventory.reports.annexes import design_block, plots_block
from inventory.reports.blocks import Block
from inventory.reports.decisions import closed_block, decisions_block, history_sentences
from inventory.reports.further_charts import further_parts
from inventory.reports.maps import plot_map
from inventory.reports.method import coefficient_blocks, method_sentences, references_of
from inventory.reports.models import forecast_block
from inventory.reports.pages import PRINTED, render
from inventory.reports.workbook.estimate import make_workbook

MOST_LISTED = 25


@dataclass(frozen=True, eq=False)
class Report:
    """Each file is made when it is first asked for, in the language of that moment."""

    subject: Subject
    result: Estimate
    survey: Survey

    @cached_property
    def _bundle(self) -> tuple[bytes, str]:
        if (closing := self.subject.closing) and all(one.code != "closed_result_differs" for one in self.result.doubts):
            return closing.bundle(), closing.fingerprint
        step(_("Writing the audit bundle"))
        return make_bundle(self.subject, self.result, self.survey)

    @property
    def fingerprint(self) -> str:
        return self._bundle[1]

    @cached_property
    def tree_results(self) -> pd.DataFrame:
        return tree_results(self.survey)

    @in_voice(PRINTED)
    def file(self, name: str) -> bytes:
        if name == "audit.zip":
            return self._bundle[0]
        if name == "results.xlsx":
            fingerprint = self.fingerprint
            step(_("Writing the workbook"))
            return make_workbook(self.result, self.survey, fingerprint)
        return self._page()

    def _page(self) -> bytes:
        subject, result, survey = self.subject, self.result, self.survey
        every = all_findings(subject.inventory, subject.options, subject.previous(), result.warnings)
        found = still_open(every, subject.inventory)
        findings = tuple(one for one in found if one.standing not in ("open", "accepted"))
        step(_("Writing the report"))
        coefficients, dates = coefficient_blocks(survey), sorted(set(texts(survey.frame.plots, "date")) - {""})
        pictures = [
            (charts.strata_chart(result), _("Mean per hectare, with its interval.")),
            (charts.diameter_chart(survey), _("Live stems by diameter.")),
            (
                charts.height_chart(survey.trees),
                _("Measured height against diameter, for up to {n} trees.", n=charts.MOST_POINTS),
            ),
        ]
        return render(
            "report.html",
            title=subject.title,
            particulars=subject.particulars,
            design=design_block(subject, survey),
            annex=plots_block(subject, result, survey),
            simulated=subject.simulated,
            history=history_sentences(subject),
            closed=closed_block(every, subject.inventory),
            dates=" – ".join(map(day, dict.fromkeys(dates[:1] + dates[-1:]))),
            left_out=int(is_one_of(subject.inventory.plots, "plot_status", "pending").sum()),
            result=result,
            summaries=summaries,
            further=further_parts(result, subject.options),
            forecast=forecast_block(subject.forecast, result, survey),
            map=inventory_map(subject),
            charts=[(svg, caption) for svg, caption in pictures if svg],
            sensitivity=summaries.sensitivity_blocks(sensitivity(survey)),
            method=method_sentences(result, survey),
            coefficients=coefficients,
            references=references_of(survey),
            decisions=decisions_block(subject),
            findings=_findings(findings),
            warnings=[
                problem
                for problem in result.warnings
                if problem not in every
                and problem.standing not in ("open", "accepted")
                and problem.code != "unused_columns"
            ],
            fingerprint=self.fingerprint,
        )


FILES = ("report.html", "results.xlsx", "audit.zip")


def prepare_report(subject: Subject) -> Report:
    return Report(subject, *subject.estimate())


def inventory_map(subject: Subject, with_reserves: bool = False) -> str | None:
    plots = subject.inventory.plots[~is_one_of(subject.inventory.plots, "plot_status", "reserve") | with_reserves]
    systems = set(texts(plots, "epsg"))
    if len(systems) == 1 and (located := ~np.isnan(numbers(plots, "x") + numbers(plots, "y"))).any():
        outlines = {name: shapely.from_wkb(wkb) for name, wkb in subject.outlines.items()}
        return plot_map(plots[located], outlines, f"EPSG:{code}" if (code := systems.pop()) else "x, y")
    if (located := ~np.isnan(numbers(plots, "lon") + numbers(plots, "lat"))).any():
        return plot_map(plots[located], {}, "WGS 84", ("lon", "lat"))
    return None


def _findings(findings: tuple[Problem, ...]) -> Block:
    """A few of each kind, so that no kind hides behind another."""
    by_code: dict[str, list[Problem]] = {}
    for finding in findings:
        by_code.setdefault(finding.code, []).append(finding)
    shown = [finding for own in by_code.values() for finding in own[: max(MOST_LISTED // len(by_code), 2)]]
    notes = [_("{shown} of {n} findings are shown, with some of each kind.", shown=len(shown), n=len(findings))]
    return Block(
        _("Findings"),
        [_("Where"), _("Finding")],
        [[str(f.place), f"{f.cause} {f.remedy}"] for f in shown],
        2,
        notes * (len(shown) < len(findings)),
    )
