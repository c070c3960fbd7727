"""Two measurements of one forest, and the checks on one."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from inventory.base.answers import Answer
from inventory.base.places import Place
from inventory.base.problems import Problem, refusal
from inventory.base.strictness import stop_on_doubts
from inventory.change.change import change_between, change_of
from inventory.checks.check import findings_of
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.subject import Subject
from inventory.readers.columns.vocabulary import YEAR
from inventory.records.inventory import Inventory, plot_years
from inventory.tasks.estimating import an_inventory, with_equations
from inventory.tasks.requests import Request
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes

_OF_THE_CHANGE = ("rule", "baseline", "confidence", "earlier_plot_sizes", "common_measurements", "count_lost_area")
_NOT_FOUND = ("mapped_column_missing", "where_column_missing")


def estimate_change(
    before: Inventory,
    after: Inventory,
    options: Options | None = None,
    *,
    paired: bool | None = None,
    years: float | None = None,
) -> Estimate:
    """After minus before. It is paired if most plots were measured both times, unless `paired` says otherwise.

    `years` is the time between the two, where the plots have no dates.
    """
    return change_between(an_inventory(before), an_inventory(after), with_equations(options), paired, years).result


def check(
    inventory: Inventory, options: Options | None = None, previous: Inventory | None = None
) -> tuple[Problem, ...]:
    """Findings, errors first: those stop an estimate. `previous` is the campaign before."""
    return findings_of(an_inventory(inventory), with_equations(options), previous and an_inventory(previous))


def change_from(request: Request, before: str, after: str | None, paired: bool | None, years: float | None) -> Estimate:
    """With no `after`, or the same one, the source holds both visits, and its first and last are compared."""
    first = _without_change_options(request).named(before)
    if after in (None, before) and (visits := _visits_in(first.inventory)):
        dates = [YEAR.search(str(one.values["value"])) for one in visits]
        old, new = (_OneVisit(first.inventory, one).inventory() for one in visits)
        if not years and dates[0] and dates[1] and not plot_years(new.plots).mean() > plot_years(old.plots).mean():
            years = int(dates[1][0]) - int(dates[0][0])
        return change_between(old, new, request.options(first.options), paired, years).result
    if after is None:
        raise refusal("one_visit_only", Place(before))
    return change_of(*dates_of(request, first, _without_change_options(request).named(after)), paired, years).result


def dates_since(request: Request, before: str) -> tuple[Subject, Subject, Options]:
    """The request's own source or campaign is the later date."""
    own = _without_change_options(request)
    after = own.named(str(own.source)) if own.source else own.subject()
    return dates_of(request, own.named(before), after)


def dates_of(request: Request, before: Subject, after: Subject) -> tuple[Subject, Subject, Options]:
    """With the options of the change, which are the later date's."""
    first, second = sharing_a_mapping(before.inventory, after.inventory)
    return replace(before, inventory=first), replace(after, inventory=second), request.options(after.options)


def _without_change_options(request: Request) -> Request:
    """They leave each date's own result as it is, so that a closed campaign keeps its bundle."""
    return replace(request, given={name: own for name, own in request.given.items() if name not in _OF_THE_CHANGE})


def _visits_in(inventory: Inventory) -> tuple[Answer, Answer] | None:
    found = next((one.answers for one in inventory.problems if one.code == "several_visits"), ())
    return (found[-1], found[0]) if len(found) > 1 else None


@dataclass(frozen=True)
class _OneVisit:
    whole: Inventory
    visit: Answer

    def inventory(self, answer: Answer | None = None) -> Inventory:
        more = answer.choices if answer else ()
        own = self.whole.under(replace(self.visit, choices=self.visit.choices + more))
        problems = tuple(one for one in own.problems if one.code not in ("several_visits", "rows_left_out"))
        return replace(own, problems=problems, reread=self.inventory)


def sharing_a_mapping(*both: Inventory) -> tuple[Inventory, Inventory]:
    """One mapping serves two sources, so a column that it names need only be in one of them."""
    lacking = [[(one.code, one.cause) for one in own.problems if one.code in _NOT_FOUND] for own in both]
    first, second = (
        replace(
            own,
            problems=tuple(one for one in own.problems if one.code not in _NOT_FOUND or (one.code, one.cause) in other),
        )
        for own, other in zip(both, lacking[::-1], strict=True)
    )
    return first, second


def check_records(request: Request, previous: str | None, out: Path | None) -> tuple[Problem, ...]:
    subject = request.subject()
    earlier = request.named(previous).inventory if previous else subject.previous()
    findings = findings_of(subject.inventory, subject.options, earlier)
    stop_on_doubts(findings)
    if out:
        columns = ["severity", "code", "plot_id", "tree_id", "file", "row", "column", "message", "id"]
        table = pd.DataFrame([one.to_dict() | {"id": one.id} for one in findings], columns=columns)
        write_file(out, csv_bytes(table.astype({"row": "Int64"})))
    return findings
