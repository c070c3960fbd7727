"""`dasos serve` and `open`. They join the command line by entry points, as `inventory` never imports `server`."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _, current_language
from inventory.base.problems import problems_of, refusal
from inventory.cli.flags import PATH, database_flag
from inventory.cli.output import say, say_problems
from inventory.cli.requests import user_name
from sampling.errors import DasosError

if TYPE_CHECKING:
    from inventory.store.database import Database
    from server.desktop import Desktop


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets phones on the network reach it.")
@click.option("--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="0 takes any free port.")
@click.option("--public-url", envvar="DASOS_PUBLIC_URL", help="The address that clients use, when behind a proxy.")
@click.option("--tile-url", envvar="DASOS_TILE_URL", help="A background for maps, with {z}, {x} and {y}.")
@click.option("--backups", type=PATH, help="The folder for dated backups.  [default: backups, beside the database]")
@database_flag
@click.option("--json", "as_json", is_flag=True, help="Print the addresses as one JSON object.")
def serve(
    host: str,
    port: int,
    public_url: str | None,
    tile_url: str | None,
    db: str | None,
    as_json: bool,
    backups: Path | None = None,
) -> None:
    """Serve the phones, the API and the web pages.

    \b
    dasos serve --host 0.0.0.0
    """
    from inventory.tasks.accounts import first_link
    from server.app import create_app
    from server.listening import listen
    from server.network import reachable_url

    with _refusing():
        server = listen(app := create_app(db, public_url=public_url, tile_url=tile_url), host, port)
    port = int(getattr(server, "effective_port", port))
    url = (public_url or "").rstrip(
        "/"
    ) or f"http://{'127.0.0.1' if host == '0.0.0.0' else f'[{host}]' if ':' in host else host}:{port}"
    state = app.extensions["dasos"]
    state.host, path = host, first_link(state.database)
    addresses = {"url": url, "network_url": reachable_url(url, host), "first_account_url": path and url + path}
    if as_json:
        click.echo(json.dumps(addresses))
    else:
        say(_("Serving at {url}. Stop with Ctrl+C.", url=url))
        if addresses["network_url"] != url:
            say(_("On this network: {url}", url=addresses["network_url"]))
        if path:
            say(_("Make the first account with this one-time link: {url}", url=url + path))
    _run(server, state.database, backups or (state.database.path or Path("dasos")).parent / "backups")


@click.command("open")
@click.argument("folder", type=PATH, required=False, envvar="DASOS_HOME")
@click.option("--shortcut", is_flag=True, help="Also put a shortcut to this on the desktop.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8080,
    show_default=True,
    help="For the pages. If it is taken, any other.",
)
@click.option(
    "--phones-port",
    type=click.IntRange(0, 65535),
    default=8081,
    show_default=True,
    help="For phones, the first time that they are let in.",
)
@click.option("--phones-host", default="0.0.0.0", show_default=True, help="The address on which they are listened for.")
@click.option("--browser/--no-browser", default=True, help="Open the browser, or only print the link that logs in.")
@click.option("--json", "as_json", is_flag=True, help="Print the addresses as one JSON object.")
def open_(
    folder: Path | None, shortcut: bool, port: int, phones_port: int, phones_host: str, browser: bool, as_json: bool
) -> None:
    """Open dasos in the browser, logged in, on this computer alone. Everything is kept in FOLDER.

    With no FOLDER (or DASOS_HOME) it is `dasos` in your own. Backups and letting phones connect are in the pages.

    \b
    dasos open --shortcut
    """
    import webbrowser

    from inventory.store.database import Database
    from inventory.tasks.accounts import entry_link
    from server.desktop import Desktop
    from server.shortcut import make_shortcut

    desktop, server = Desktop(folder or Path.home() / "dasos", phones_host, phones_port), None
    with _refusing():
        if desktop.claim():
            server, database = _start(desktop, port)
        elif not desktop.notes.get("url"):
            raise refusal("still_starting")
        else:
            database = Database(desktop.database)
        url = desktop.notes["url"]
        link, made = (
            url + entry_link(database, user_name()),
            make_shortcut(desktop.folder, current_language()) if shortcut else None,
        )
    if as_json:
        click.echo(
            json.dumps({"url": url, "login_url": link, "folder": str(desktop.folder), "shortcut": made and str(made)})
        )
    else:
        say(
            _(
                "dasos keeps everything in {folder}. If the browser does not open, go to {url}",
                folder=desktop.folder,
                url=link,
            )
        )
        say(_("Leave this window open while you work.") * bool(server))
    if browser:
        threading.Thread(target=webbrowser.open, args=(link,), daemon=bool(server)).start()
    if not server:
        database.close()
        return
    _run(server, database, desktop.backups, lambda: desktop.shut_phones_out(for_good=False))


def _start(desktop: "Desktop", port: int) -> tuple[Any, "Database"]:
    from server.app import create_app
    from server.listening import listen

    state = (app := create_app(desktop.database)).extensions["dasos"]
    state.desktop = desktop
    try:
        server = listen(app, "127.0.0.1", port)
    except DasosError:
        server = listen(app, "127.0.0.1", 0)
    desktop.note(url=f"http://127.0.0.1:{server.effective_port}")
    try:
        if desktop.notes.get("phones"):
            desktop.let_phones_in(app)
    except DasosError as error:  # the pages say that phones cannot connect
        say_problems(problems_of(error))
    return server, state.database


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except DasosError as error:
        say_problems(problems_of(error))
        sys.exit(1)


def _run(server: Any, database: "Database", backups: Path, at_the_end: Callable[[], None] = lambda: None) -> None:
    from server.upkeep import upkeep

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs deaf to it
    with upkeep(database, backups):
        server.run()  # until Ctrl+C or a signal, which it answers by finishing the requests that it has begun
        at_the_end()
