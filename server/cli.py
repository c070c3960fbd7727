"""`dasos serve`. It joins the command line through an entry point, as `inventory` never imports `server`."""

import json
import signal
import sys
from pathlib import Path

import click

from inventory.base.language import _
from inventory.base.problems import problems_of, refusal
from inventory.cli.flags import PATH, database_flag
from inventory.cli.output import say, say_problems
from sampling.errors import DasosError

THREADS = 8
CONNECTIONS = 400  # Windows can watch 512 sockets at once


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
    import logging

    from waitress.server import create_server

    from inventory.tasks.accounts import first_link
    from server.app import create_app
    from server.network import reachable_url
    from server.state import UPLOAD_BYTES
    from server.upkeep import upkeep

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue of phones is normal
    try:
        app = create_app(db, public_url=public_url, tile_url=tile_url)
        try:
            server = create_server(
                app,
                host=host,
                port=port,
                threads=THREADS,
                connection_limit=CONNECTIONS,
                max_request_body_size=UPLOAD_BYTES,
                ident="dasos",
            )
        except (OSError, ValueError) as error:
            raise refusal("cannot_listen", host=host, port=port, reason=error) from error
    except DasosError as error:
        say_problems(problems_of(error))
        sys.exit(1)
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
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs deaf to it
    with upkeep(state.database, backups or (state.database.path or Path("dasos")).parent / "backups"):
        server.run()  # until Ctrl+C or a signal, which it answers by finishing the requests that it has begun
