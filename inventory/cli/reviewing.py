"""`dasos records` and `review`."""

from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.cli.flags import campaign_flags, project_flags, together
from inventory.cli.output import Reply, replies, say, table
from inventory.cli.requests import open_project, user_name

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.values import Project
    from inventory.tasks.reviewing import Reviewer

NUMBER = click.IntRange(1, 2**31 - 1)
decision_flags = together(
    click.argument("record", type=NUMBER),
    click.option("--reason", required=True, help="Why, for the verifier."),
    click.option("--by", help="Who decides.  [default: your user name]"),
    project_flags,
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
    """Approve, reject or correct a record, or settle a conflict."""


@review.command()
@decision_flags
@replies
def approve(record: int, **flags: Any) -> Reply:
    """Count a record that was held or rejected."""
    (reviewer := _reviewer(flags)).approve(record)
    return _one(reviewer.database, reviewer.project, record)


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
    (reviewer := _reviewer(flags)).choose(record, version)
    return _one(reviewer.database, reviewer.project, record)


@review.command()
@decision_flags
@click.argument("change", metavar="COLUMN=VALUE")
@click.option("--row", type=NUMBER, help="The tree's row, as `dasos records RECORD` shows it. Without it, the plot.")
@replies
def correct(record: int, change: str, row: int | None, **flags: Any) -> Reply:
    """Change one value.

    \b
    dasos review correct 12 dbh_cm=13.5 --row 4 --reason "Slipped decimal; checked against the photo"
    """
    column, equals, value = change.partition("=")
    if not equals:
        raise click.UsageError("Write the change as COLUMN=VALUE.")
    (reviewer := _reviewer(flags)).correct(record, row, column, value)
    return _one(reviewer.database, reviewer.project, record)


def _reviewer(flags: dict[str, Any]) -> "Reviewer":
    from inventory.tasks.reviewing import Reviewer

    return Reviewer(*open_project(flags), flags["by"] or user_name(), flags["reason"])


def _state(record: dict[str, Any]) -> str:
    return _(record["state"]) + (f", {_('conflict')}" if record["conflict"] or record["duplicate"] else "")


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
