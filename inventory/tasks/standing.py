"""Where a campaign stands: its plots by state, its estimate so far, and what is still needed."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from inventory.base.language import N_
from inventory.base.problems import Problem, problems_of
from inventory.checks.check import findings_of
from inventory.estimation.rules import plots_still_needed
from inventory.estimation.sections import MorePlots
from inventory.estimation.subject import Subject
from inventory.forecast.timeline import Measurement, measurement_of
from inventory.records.inventory import numbers, texts
from inventory.reports.report import Report, prepare_report
from inventory.store.database import Database
from inventory.store.queries import change_mark, plots_to_review
from inventory.store.values import Campaign, Project
from inventory.tasks.campaigns import stored_subject
from sampling.errors import DasosError

IN_REVIEW = N_("in review")
STATES = ("measured", IN_REVIEW, "pending", "inaccessible", "reserve")


@dataclass(frozen=True, eq=False)
class Standing:
    """Each part is computed when first asked for. `to_review` are the codes of plots with a record awaiting review."""

    subject: Subject
    to_review: frozenset[str]
    target_error_pct: float | None

    @cached_property
    def _outcome(self) -> tuple[Report | None, tuple[Problem, ...]]:
        try:
            return prepare_report(self.subject), ()
        except DasosError as error:
            return None, tuple(p for p in problems_of(error) if p.code != "no_measured_plot")

    @property
    def report(self) -> Report | None:
        """None while there is no estimate; `errors` then says why, unless nothing is measured yet."""
        return self._outcome[0]

    @property
    def errors(self) -> tuple[Problem, ...]:
        return self._outcome[1]

    @cached_property
    def findings(self) -> tuple[Problem, ...]:
        subject, warnings = self.subject, self.report.result.warnings if self.report else None
        found = findings_of(subject.inventory, subject.options, subject.previous(), warnings)
        return tuple(
            one
            for one in found
            if one.standing not in ("open", "accepted")
            and one.code not in ("plot_not_measured", "records_held", "unsettled_conflict")
        )

    @cached_property
    def plots(self) -> pd.DataFrame:
        """Every designed plot, with its state and, if it counts, its value of the headline variable."""
        plots = self.subject.inventory.plots
        codes = texts(plots, "plot_id")
        states = [
            IN_REVIEW if code in self.to_review else state
            for code, state in zip(codes, texts(plots, "plot_status"), strict=True)
        ]
        table = pd.DataFrame(
            {
                "plot_id": codes,
                "stratum": texts(plots, "stratum"),
                "state": states,
                "crew": texts(plots, "crew"),
                "date": texts(plots, "date"),
            }
        )
        table = table.assign(lon=numbers(plots, "lon"), lat=numbers(plots, "lat"), value=np.nan)
        if self.report:
            frame, values = self.report.survey.plot_values(self.report.result.headline.variable)
            table["value"] = table["plot_id"].map(dict(zip(texts(frame.plots, "plot_id"), values, strict=True)))
        return table

    @cached_property
    def by_stratum(self) -> dict[str, dict[str, int]]:
        counts = self.plots.groupby(["stratum", "state"]).size().to_dict()
        return {
            name: {state: counts.get((name, state), 0) for state in STATES}
            for name in texts(self.subject.inventory.strata, "stratum")
        }

    @property
    def totals(self) -> dict[str, int]:
        return {state: sum(own[state] for own in self.by_stratum.values()) for state in STATES}

    @property
    def is_provisional(self) -> bool:
        return bool(self.totals["pending"] or self.totals[IN_REVIEW])

    @cached_property
    def still_needed(self) -> MorePlots | None:
        """The further plots that the project's target error needs; None with no target or no standard error."""
        target = self.target_error_pct
        if not (target and self.report):
            return None
        result = self.report.result
        return plots_still_needed(*self.report.survey.plot_values(result.headline.variable), target, result.confidence)


def standing_mark(database: Database, project: Project) -> object:
    """Changes whenever a record or a setting does."""
    with database.reading() as connection:
        return change_mark(connection, project.id), project


def standing_of(database: Database, project: Project, campaign: Campaign) -> Standing:
    with database.reading() as connection:
        to_review = plots_to_review(connection, project.id, campaign.number)
    return Standing(stored_subject(database, project, campaign.name), to_review, project.settings.target_error_pct)


def measurements_of(standings: Iterable[tuple[Campaign, Standing]]) -> list[Measurement]:
    """Of the campaigns that have a result, in the latest one's variable."""
    found = [
        measurement_of(campaign.name, report.result, report.survey, own.is_provisional and not campaign.is_closed)
        for campaign, own in standings
        if (report := own.report) and report.result.headline.mean is not None
    ]
    return [one for one in found if one.figure.variable == found[-1].figure.variable]
