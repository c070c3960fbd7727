"""The three files of a change. Its bundle holds those of both dates whole."""

from dataclasses import dataclass
from functools import cached_property

from inventory.audit.bundle import make_change_bundle
from inventory.base.language import _
from inventory.base.wording import in_voice
from inventory.change.change import Change, change_of
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.subject import Subject
from inventory.reports import charts, summaries
from inventory.reports.blocks import Block
from inventory.reports.decisions import decisions_block, history_sentences
from inventory.reports.further_charts import Chart, further_parts
from inventory.reports.method import coefficient_blocks, method_sentences, references_of
from inventory.reports.pages import PRINTED, render
from inventory.reports.report import Report, prepare_report
from inventory.reports.workbook.change import make_change_workbook


@dataclass(frozen=True, eq=False)
class ChangeReport:
    """`asked` has `paired` and `years` as they were given."""

    subjects: tuple[Subject, Subject]
    options: Options
    change: Change
    asked: dict[str, float | None]
    title: str

    @property
    def result(self) -> Estimate:
        return self.change.result

    @cached_property
    def dates(self) -> list[Report]:
        return [prepare_report(subject) for subject in self.subjects]

    @cached_property
    def _bundle(self) -> tuple[bytes, str]:
        return make_change_bundle([one.file("audit.zip") for one in self.dates], self.options, self.asked, self.change)

    @property
    def fingerprint(self) -> str:
        return self._bundle[1]

    @property
    def stocks(self) -> Block:
        """Each date as it was reported on its own."""
        rows = [
            [
                one.subject.title,
                one.result.n_plots,
                summaries.total(one.result.area_ha),
                *summaries.figure_cells(one.result.headline),
            ]
            for one in self.dates
        ]
        return Block(_("The stock at each date"), ["", _("Plots"), "ha", *summaries.figure_headers()], rows)

    @property
    def further(self) -> list[tuple[Block, list[Chart]]]:
        return further_parts(self.result, self.options)

    @in_voice(PRINTED)
    def file(self, name: str) -> bytes:
        if name == "audit.zip":
            return self._bundle[0]
        return make_change_workbook(self.change, self.fingerprint) if name == "results.xlsx" else self._page()

    def _page(self) -> bytes:
        (earlier, old), (later, new) = self.change.before, self.change.after
        coefficients = [coefficient_blocks(survey) for survey in (old, new)]
        return render(
            "change_report.html",
            further=self.further,
            title=self.title,
            particulars=self.subjects[1].particulars,
            simulated=any(subject.simulated for subject in self.subjects),
            result=self.result,
            summaries=summaries,
            stocks=self.stocks,
            chart=charts.strata_chart(self.result),
            dates=[
                (one, history_sentences(one.subject), method_sentences(*measured), own, decisions_block(one.subject))
                for one, measured, own in zip(self.dates, ((earlier, old), (later, new)), coefficients, strict=True)
            ],
            references=references_of(old, new),
            fingerprint=self.fingerprint,
        )


def prepare_change_report(
    before: Subject,
    after: Subject,
    options: Options,
    paired: bool | None = None,
    years: float | None = None,
    title: str | None = None,
) -> ChangeReport:
    change, asked = change_of(before, after, options, paired, years), {"paired": paired, "years": years}
    return ChangeReport((before, after), options, change, asked, title or f"{before.title} → {after.title}")
