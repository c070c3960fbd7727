"""`dasos form`, `crew`, `token` and `password`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.addresses import checked_url, warn_if_loopback
from inventory.base.language import _
from inventory.base.problems import Log
from inventory.cli.console import code_as_text
from inventory.cli.flags import PATH, database_flag, project_flags
from inventory.cli.output import Reply, replies, say, table
from inventory.cli.requests import open_database, open_project


@click.command()
@click.option("--out", type=PATH, default="form", show_default=True, help="The folder to write to.")
@click.option("--paper", is_flag=True, help="Also write the field sheets, with any earlier trees, and the workbook.")
@project_flags
@replies
def form(out: Path, paper: bool, **flags: Any) -> Reply:
    """Write the project's phone form as XLSForm and XForm, with its lists.

    For ODK Central or KoboToolbox, upload form.xlsx and attach the CSV files. `dasos serve` needs neither.

    \b
    dasos form --out form
    """
    from inventory.tasks.downloads import write_paper
    from inventory.tasks.field import write_form

    database, project = open_project(flags)
    if (out / "strata.csv").exists():
        raise click.UsageError(_("That folder holds a design or an inventory, whose plots.csv would be replaced."))
    made, files = write_form(database, project, out)
    files += write_paper(database, project, out) if paper else []
    return Reply({"form_id": made.id, "version": made.version, "files": files}, lambda: say("\n".join(files)))


@click.group()
def crew() -> None:
    """The crews whose phones may send records."""


@crew.command("add")
@click.argument("name")
@click.option("--server", required=True, metavar="URL", help="The address at which the phones reach `dasos serve`.")
@click.option("--out", type=PATH, help="Also save the code for Collect as a PNG picture.")
@click.option("--entry-out", type=PATH, help="And that of the entry page, for any phone's browser.")
@project_flags
@replies
def add_crew(name: str, server: str, out: Path | None, entry_out: Path | None, **flags: Any) -> Reply:
    """Add a crew and show the QR codes for its phones. They cannot be shown again.

    \b
    dasos crew add Norte --server http://192.168.1.20:8080
    """
    from inventory.tasks.field import add_crew

    warn_if_loopback(checked_url(server), log := Log())
    code = add_crew(*open_project(flags), name, server, out, entry_out)

    def show() -> None:
        click.echo(code_as_text(code.picture))
        say(_("Scan this with ODK Collect or KoboCollect. Whoever has it can send records, so keep it private."))
        say(code.url)
        click.echo(code_as_text(code.entry_picture))
        say(_("Or scan this with the camera of any phone, to enter the plots in its browser."))
        say(code.entry_url)

    return Reply(
        {"crew": name, "server_url": code.url, "entry_url": code.entry_url, "qr_payload": code.payload},
        show,
        log.problems,
    )


@click.group()
def token() -> None:
    """Tokens for the JSON API."""


@token.command("add")
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(["verifier", "manager"]),
    default="verifier",
    show_default=True,
    help="A verifier only reads.",
)
@project_flags
@replies
def add_api_token(name: str, role: str, **flags: Any) -> Reply:
    """Make a token for one project. It cannot be shown again.

    \b
    dasos token add dashboard
    """
    from inventory.tasks.field import add_token

    made = add_token(*open_project(flags), name, role)
    return Reply({"name": name, "role": role, "token": made}, lambda: say(made))


def _add_list_and_revoke(group: click.Group, crews: bool) -> None:
    def listed(flags: dict[str, Any]) -> Reply:
        from inventory.tasks.field import list_tokens

        found = list_tokens(*open_project(flags), crews)
        headers = [_("Name"), _("Role"), _("Added"), _("Last contact"), _("Revoked")]
        return Reply(
            {"crews" if crews else "tokens": found},
            lambda: table("", headers, (list(row.values()) for row in found), 5),
        )

    @group.command("list")
    @project_flags
    @replies
    def list_(**flags: Any) -> Reply:
        """List them, with their last contact."""
        return listed(flags)

    @group.command()
    @click.argument("name")
    @project_flags
    @replies
    def revoke(name: str, **flags: Any) -> Reply:
        """Stop one at once. What it sent stays."""
        from inventory.tasks.field import revoke_token

        revoke_token(*open_project(flags), name, crews)
        return listed(flags)


_add_list_and_revoke(crew, crews=True)
_add_list_and_revoke(token, crews=False)


@click.command()
@click.argument("name")
@click.option(
    "--server",
    default="http://127.0.0.1:8080",
    show_default=True,
    metavar="URL",
    help="Where `dasos serve` is reached.",
)
@database_flag
@replies
def password(name: str, server: str, db: str | None) -> Reply:
    """Print a one-time link with which someone sets a new password for the web pages.

    \b
    dasos password office
    """
    from inventory.tasks.accounts import password_link

    url = password_link(open_database(db), name, server)
    return Reply({"url": url}, lambda: say(url))
