"""Closing a campaign freezes its records, strata, plots and settings, with the bundle of its result."""

import json
from collections.abc import Collection

from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import listing
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import is_one_of, texts
from inventory.reports.report import Report, prepare_report
from inventory.store.campaigns import (
    CLOSED,
    REOPENED,
    Event,
    add_event,
    campaigns_of,
    checked_reason,
    find_campaign,
    find_open,
    update_campaign,
)
from inventory.store.database import Database
from inventory.store.projects import project_by_id, update_settings
from inventory.store.queries import change_mark, plots_to_review
from inventory.store.values import Project
from inventory.tasks.campaigns import stored_subject


def close_campaign(
    database: Database, project: Project, name: str | None, who: str, accept: Collection[str] = ()
) -> Report:
    """`accept` are doubts to accept for good, or `plots_pending` to close without the plots that have no record."""
    with database.reading() as connection:
        project, campaign = project_by_id(connection, project.id), find_open(connection, project, name)
        mark, waiting = change_mark(connection, project.id), plots_to_review(connection, project.id, campaign.number)
    mapping = project.in_campaign(campaign).settings.mapping
    mapping |= Mapping(accept=tuple(code for code in accept if code != "plots_pending"))
    subject = stored_subject(database, project, campaign.name, given=Inputs(mapping=Mapping(accept=mapping.accept)))
    report, log, plots = prepare_report(subject), Log(), subject.inventory.plots
    if waiting:
        log.error("records_to_review", plots=listing(sorted(waiting), 20))
    pending = [
        code for code in texts(plots[is_one_of(plots, "plot_status", "pending")], "plot_id") if code not in waiting
    ]
    if pending and "plots_pending" not in accept:
        log.error("plots_pending:closing", plots=listing(pending, 20))
    if report.result.headline.mean is None:
        log.error("no_result")
    if problems := (*report.result.doubts, *log.errors):
        raise DataError(problems)
    bundle, headline = report.file("audit.zip"), report.result.headline
    with database.writing(project.id) as connection:
        if (change_mark(connection, project.id), project_by_id(connection, project.id)) != (mark, project):
            raise refusal("records_changed")
        frozen = project.in_campaign(campaign).with_settings(mapping=mapping).stored
        update_campaign(connection, project, campaign, settings=frozen, fingerprint=report.fingerprint)
        detail = json.dumps({"fingerprint": report.fingerprint, "mean": headline.mean, "se": headline.se})
        add_event(connection, project, Event(campaign.number, CLOSED, who, detail=detail), body=bundle)
    return report


def reopen_campaign(database: Database, project: Project, name: str | None, who: str, reason: str) -> None:
    """With no name, the last that is closed. The latest gives its settings back to the project."""
    reason = checked_reason(reason)
    with database.writing(project.id) as connection:
        every = campaigns_of(connection, project.id)
        name = name or next((one.name for one in reversed(every) if one.is_closed), None)
        if not (campaign := find_campaign(connection, project, name)).is_closed:
            raise refusal("campaign_open", name=campaign.name)
        if campaign == every[-1]:
            own = project.in_campaign(campaign).settings
            update_settings(connection, project, options=own.options, mapping=own.mapping)
        update_campaign(
            connection,
            project,
            campaign,
            fingerprint=None,
            settings=None if campaign == every[-1] else campaign.settings,
        )
        add_event(connection, project, Event(campaign.number, REOPENED, who, reason, campaign.fingerprint or ""))
