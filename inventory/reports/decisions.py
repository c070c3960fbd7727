"""What people decided about a campaign and its records, in words."""

from collections.abc import Sequence

from inventory.base.language import _, day
from inventory.base.problems import Problem
from inventory.estimation.subject import Subject
from inventory.records.inventory import FINDING_CLOSED, Inventory, is_one_of, texts
from inventory.reports.blocks import Block
from inventory.reports.corrections import changes_in_words

_MOST_CHANGES = 12


def decisions_block(subject: Subject) -> Block:
    """What one person did on one day for one reason is one row, however many plots and trees it touched."""
    plots, groups = subject.inventory.plots, dict[tuple[str, str, str], dict[str, list[str]]]()
    for one in subject.inventory.decisions:
        if one.action != FINDING_CLOSED:
            by_plot = groups.setdefault((one.action, one.reason, f"{one.who} {day(one.when)}"), {})
            by_plot.setdefault(one.plot_id, []).append(one.detail)
    rows = [
        [", ".join(by_plot), _(action), _what(by_plot), _(reason), who]
        for (action, reason, who), by_plot in groups.items()
    ]
    lost = plots[is_one_of(plots, "plot_status", "inaccessible")]
    rows += [
        [code, _("inaccessible"), "", why, crew]
        for code, why, crew in zip(*(texts(lost, name) for name in ("plot_id", "remarks", "crew")), strict=True)
    ]
    return Block(_("Exclusions and corrections"), [_("Plot"), "", _("What"), _("Reason"), _("Who")], rows, 5)


def _what(by_plot: dict[str, list[str]]) -> str:
    said = [
        f"{plot}, {change}" if len(by_plot) > 1 else change
        for plot, details in by_plot.items()
        for change in changes_in_words("; ".join(details))
    ]
    if len(said) > _MOST_CHANGES:
        said[_MOST_CHANGES:] = [_("And {n} more, which the bundle lists", n=len(said) - _MOST_CHANGES)]
    return ". ".join(said)


def history_sentences(subject: Subject) -> list[str]:
    """For the first page: that it is closed, and each time that it was reopened."""
    said = [
        _(
            "Reopened on {date} by {who}, after being closed with the fingerprint {fingerprint}…: {reason}",
            date=day(one.when),
            who=one.who,
            fingerprint=one.detail[:12],
            reason=one.reason,
        )
        for one in subject.inventory.decisions
        if one.action == "reopened"
    ]
    closing = subject.closing
    return said + ([_("Closed on {date} by {who}.", date=day(closing.at), who=closing.who)] if closing else [])


def closed_block(findings: Sequence[Problem], inventory: Inventory) -> Block:
    """One that the checks no longer raise is shown by its code."""
    by_id = {one.id: f"{one.place}: {one.cause}" for one in findings}
    rows = [
        [one.plot_id, by_id.get(one.record, one.detail), one.reason, f"{one.who} {day(one.when)}"]
        for one in inventory.decisions
        if one.action == FINDING_CLOSED
    ]
    return Block(_("Findings that were closed"), [_("Plot"), _("Finding"), _("Reason"), _("Who")], rows, 4)
