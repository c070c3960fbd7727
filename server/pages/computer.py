"""The administrator's page: backups and, on one person's computer, restoring, phones, a shortcut and stopping."""

import _thread
import threading
from datetime import date, datetime

from flask import Blueprint, Response, abort, current_app, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from inventory.base.language import _, current_language
from inventory.base.problems import refusal
from inventory.tasks.accounts import local_user
from inventory.tasks.backup import backup_bytes, go_back_to
from server.desktop import Desktop
from server.pages.accounts import enter, next_page
from server.pages.downloads import download
from server.pages.shell import logged_in, page, sent_files, showing_errors
from server.shortcut import make_shortcut
from server.state import state

blueprint = Blueprint("computer", __name__, url_prefix="/computer")


@blueprint.before_request
def only_the_administrator() -> None:
    if g.user and not g.user.administrator:
        abort(403)


@blueprint.get("")
@logged_in
def computer() -> ResponseReturnValue:
    return page("computer.html", backups=_backups(desktop) if (desktop := state().desktop) else {})


@blueprint.get("/backup")
@logged_in
def backup() -> Response:
    return download(f"dasos-{date.today()}.sqlite", backup_bytes(state().database))


@blueprint.post("")
@logged_in
def change() -> ResponseReturnValue:
    desktop = state().desktop or abort(404)
    with showing_errors():
        match request.form["do"]:
            case "phones in":
                desktop.let_phones_in(current_app.wsgi_app)
            case "phones out":
                desktop.shut_phones_out()
            case "shortcut":
                flash(_("The shortcut is at {path}.", path=make_shortcut(desktop.folder, current_language())))
            case "restore":
                _restore(desktop)
            case "stop":
                threading.Timer(1, _thread.interrupt_main).start()
                return page("stopped.html")
            case _:
                abort(400)
        return redirect(next_page() if "next" in request.args else url_for("computer.computer"))
    return computer()


def _backups(desktop: Desktop) -> dict[str, str]:
    """When each was made, the latest first."""
    found = sorted(((path.stat().st_mtime, path.name) for path in desktop.backups.glob("*.sqlite")), reverse=True)
    return {name: datetime.fromtimestamp(time).astimezone().isoformat() for time, name in found}


def _restore(desktop: Desktop) -> None:
    name, sent = request.form.get("backup", ""), sent_files()
    if not sent and name not in _backups(desktop):
        raise refusal("no_file")
    go_back_to(state().database, sent[0].data if sent else desktop.backups / name, desktop.backups)
    state().forget()
    enter(local_user(state().database, g.user.name))
    flash(_("Restored. What there was until now is first in the list, should you want it back."))
