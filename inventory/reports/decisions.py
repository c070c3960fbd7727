"""What people decided about a campaign and its records, in words."""

from collections.abc import Sequence

from inventory.base.language import _
from inventory.base.problems import Problem
from inventory.estimation.subject import Subject
from inventory.records.inventory import FINDING_CLOSED, Inventory, is_one_of, texts
from inventory.reports.blocks import Block


def decisions_block(subject: Subject) -> Block:
    plots, decisions = subject.inventory.plots, subject.inventory.decisions
    rows = [
        [one.plot_id, _(one.action), one.detail, _(one.reason), f"{one.who} {one.when[:10]}"]
        for one in decisions
        if one.action != FINDING_CLOSED
    ]
    lost = plots[is_one_of(plots, "plot_status", "inaccessible")]
    rows += [
        [code, _("inaccessible"), "", why, crew]
        for code, why, crew in zip(*(texts(lost, name) for name in ("plot_id", "remarks", "crew")), strict=True)
    ]
    return Block(_("Exclusions and corrections"), [_("Plot"), "", _("What"), _("Reason"), _("Who")], rows, 5)


def history_sentences(subject: Subject) -> list[str]:
    """For the first page: that it is closed, and each time that it was reopened."""
    said = [
        _(
            "Reopened on {date} by {who}, after being closed with the fingerprint {fingerprint}…: {reason}",
            date=one.when[:10],
            who=one.who,
            fingerprint=one.detail[:12],
            reason=one.reason,
        )
        for one in subject.inventory.decisions
        if one.action == "reopened"
    ]
    closing = subject.closing
    return said + ([_("Closed on {date} by {who}.", date=closing.at[:10], who=closing.who)] if closing else [])


def closed_block(findings: Sequence[Problem], inventory: Inventory) -> Block:
    """One that the checks no longer raise is shown by its code."""
    by_id = {one.id: f"{one.place}: {one.cause}" for one in findings}
    rows = [
        [one.plot_id, by_id.get(one.record, one.detail), one.reason, f"{one.who} {one.when[:10]}"]
        for one in inventory.decisions
        if one.action == FINDING_CLOSED
    ]
    return Block(_("Findings that were closed"), [_("Plot"), _("Finding"), _("Reason"), _("Who")], rows, 4)
