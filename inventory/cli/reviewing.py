"""`dasos records` and `review`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.cli.flags import campaign_flags, project_flags, reason_flags, together
from inventory.cli.output import Reply, replies, say, table
from inventory.cli.requests import open_project, user_name

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.values import Project
    from inventory.tasks.reviewing import Reviewer

NUMBER = click.IntRange(1, 2**31 - 1)
decision_flags = together(click.argument("record", type=NUMBER), reason_flags, project_flags)
rows_flag = click.option(
    "--row", multiple=True, help="The trees' rows, as `dasos records RECORD` shows them: 4, 1-5,9 or all."
)


@click.command()
@click.argument("record", type=NUMBER, required=False)
@click.option("--to-review", is_flag=True, help="Only those that are held or in conflict.")
@campaign_flags
@replies
def records(record: int | None, to_review: bool, **flags: Any) -> Reply:
    """List the stored records, or show one with its history.

    \b
    dasos records --to-review
    dasos records 12
    """
    from inventory.tasks.reviewing import records_in

    database, project = open_project(flags)
    if record:
        return _one(database, project, record)
    found, _total = records_in(database, project, flags["campaign"], to_review=to_review)
    rows = (
        [
            r["record"],
            r["plot_id"],
            _state(r),
            r["who"],
            r["at"],
            " ".join(p["code"] for p in r["problems"]),
            r["n_trees"],
        ]
        for r in found
    )
    return Reply(
        {"records": found},
        lambda: table(
            "", [_("Record"), _("Plot"), _("State"), _("Who"), _("When"), _("Problems"), _("Trees")], rows, 6
        ),
    )


@click.group()
def review() -> None:
    """Approve, reject, correct or move a record, settle a conflict, or close a finding."""


@review.command()
@decision_flags
@replies
def approve(record: int, **flags: Any) -> Reply:
    """Count a record that was held or rejected. Each value that could not be read is named, and taken as blank."""
    dropped = (reviewer := _reviewer(flags)).approve(record)
    return replace(_one(reviewer.database, reviewer.project, record), warnings=dropped)


@review.command()
@decision_flags
@replies
def reject(record: int, **flags: Any) -> Reply:
    """Leave a record out. It stays stored."""
    (reviewer := _reviewer(flags)).reject(record)
    return _one(reviewer.database, reviewer.project, record)


@review.command()
@decision_flags
@click.option("--version", type=NUMBER, help="The version to count.  [default: the one in force]")
@replies
def choose(record: int, version: int | None, **flags: Any) -> Reply:
    """Count this record for its plot, and reject the plot's others."""
    dropped = (reviewer := _reviewer(flags)).choose(record, version)
    return replace(_one(reviewer.database, reviewer.project, record), warnings=dropped)


@review.command()
@decision_flags
@click.argument("change", metavar="COLUMN=VALUE")
@rows_flag
@replies
def correct(record: int, change: str, row: tuple[str, ...], **flags: Any) -> Reply:
    """Change one value of some trees or, with no row, of the plot. A value such as *0.1 multiplies.

    \b
    dasos review correct 12 dbh_cm=13.5 --row 4 --reason "Slipped decimal; checked against the photo"
    dasos review correct 12 "height_m=*0.01" --row all --reason "Written in cm"
    """
    ((column, value),) = _values([change]).items()
    (reviewer := _reviewer(flags)).correct(record, ",".join(row) or None, column, value)
    return _one(reviewer.database, reviewer.project, record)


@review.command("add-tree")
@decision_flags
@click.argument("values", metavar="COLUMN=VALUE...", nargs=-1, required=True)
@replies
def add_tree(record: int, values: tuple[str, ...], **flags: Any) -> Reply:
    """Add a tree that the record lacks.

    \b
    dasos review add-tree 12 tree_id=9 species=23 dbh_cm=14 --reason "It is on the paper sheet"
    """
    (reviewer := _reviewer(flags)).add_tree(record, _values(values))
    return _one(reviewer.database, reviewer.project, record)


@review.command("remove-tree")
@decision_flags
@rows_flag
@replies
def remove_tree(record: int, row: tuple[str, ...], **flags: Any) -> Reply:
    """Take trees out of a record. They stay in its earlier versions."""
    if not row:
        raise click.UsageError(_("Say which, with --row."))
    (reviewer := _reviewer(flags)).remove_trees(record, ",".join(row))
    return _one(reviewer.database, reviewer.project, record)


@review.command()
@decision_flags
@click.option("--to", required=True, metavar="CAMPAIGN", help="An open campaign.")
@replies
def move(record: int, to: str, **flags: Any) -> Reply:
    """Move a record to the campaign that it belongs to."""
    (reviewer := _reviewer(flags)).move(record, to)
    return _one(reviewer.database, reviewer.project, record)


@review.command("close")
@click.argument("findings", metavar="FINDING...", nargs=-1, required=True)
@reason_flags
@campaign_flags
@replies
def close(findings: tuple[str, ...], **flags: Any) -> Reply:
    """Close findings, by the ids that `dasos check` shows or by their code. The report prints the reason.

    \b
    dasos review close 3fa2c91e --reason "Measured again: it is a wolf tree"
    """
    from inventory.tasks.findings import close_findings

    who = flags["by"] or user_name()
    closed = close_findings(*open_project(flags), flags["campaign"], findings, who, flags["reason"])
    return Reply({"closed": [one.to_dict() for one in closed]}, lambda: say(_("Findings closed: {n}.", n=len(closed))))


def _values(pairs: Sequence[str]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.UsageError(_("Write each value as COLUMN=VALUE."))
    return dict(pair.partition("=")[::2] for pair in pairs)


def _reviewer(flags: dict[str, Any]) -> "Reviewer":
    from inventory.tasks.reviewing import Reviewer

    return Reviewer(*open_project(flags), flags["by"] or user_name(), flags["reason"])


def _state(record: dict[str, Any]) -> str:
    return (
        _(record["state"])
        + (f", {_('conflict')}" if record["conflict"] or record["duplicate"] else "")
        + (f", {_('flagged')}" if record["flagged"] else "")
    )


def _one(database: "Database", project: "Project", number: int) -> Reply:
    from inventory.tasks.reviewing import look_at_record

    record = look_at_record(database, project, number)

    def show() -> None:
        say(_("Record {record}, plot {plot}: {state}.", record=number, plot=record["plot_id"], state=_state(record)))
        for problem in record["problems"]:
            say(f"[{problem['code']}] {problem['message']}")
        say("; ".join(f"{name}: {value}" for name, value in record["plot"].items()))
        columns = list(dict.fromkeys(name for tree in record["trees"] for name in tree))
        table(
            _("Trees"),
            [_("Row"), *columns],
            ([n, *map(tree.get, columns)] for n, tree in enumerate(record["trees"], 1)),
            4,
        )
        rows = (
            [v["version"], _(v["action"]), v["who"], v["at"], _(v["reason"]), "; ".join(v["changes"]) or v["detail"]]
            for v in record["versions"]
        )
        table(_("History"), [_("Version"), "", _("Who"), _("When"), _("Reason"), ""], rows, 6)

    return Reply(record, show)
