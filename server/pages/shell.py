"""What every page shares: who is asking, in which language, what they may do, and how errors are shown."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from flask import Flask, Response, abort, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, ServiceUnavailable

from inventory.base import limits
from inventory.base.language import LANGUAGES, N_, _, current_language, day, speaking
from inventory.base.numbers import parse_number
from inventory.base.problems import problems_of, refusal
from inventory.base.progress import watching
from inventory.base.text import as_text, shorten
from inventory.base.wording import in_voice, name_term
from inventory.catalogue.species import all_species
from inventory.readers.cells.files import File
from inventory.reports.corrections import changes_in_words
from inventory.store.values import LEADER, MANAGER, ROLES, VERIFIER
from inventory.tasks.accounts import session_user
from inventory.tasks.campaigns import campaigns_with
from inventory.tasks.drafts import Draft, find_draft, keep_draft
from inventory.tasks.projects import project_numbered
from sampling.errors import DasosError
from server.pages.backgrounds import background_origins, backgrounds
from server.pages.controls import PAGES
from server.state import state, status_of, uploaded

View = Callable[..., ResponseReturnValue]
EVERYONE, FIELD, AUDIT, MANAGERS = ROLES, (MANAGER, LEADER), (MANAGER, VERIFIER), (MANAGER,)
PAGE_SIZE = 100
_NOT_PAGES = ("openrosa", "entry", "api", "api-docs", "assets", "leaflet")
_PLAIN_WORDS = {
    400: N_(
        "The form could not be read, perhaps because it was open for too long. Go back, reload the page and try again."
    ),
    403: N_("Your role does not allow this."),
    404: N_("There is no such page, or it has expired."),
    413: N_("The file is too large."),
}


def install(app: Flask) -> None:
    app.before_request(_begin)
    app.after_request(_secure)
    app.teardown_request(lambda _error: g.pop("scope", ExitStack()).close())
    app.register_error_handler(DasosError, _refused)


def _begin() -> None:
    g.user, g.project, g.problems = None, None, ()
    if request.blueprint in _NOT_PAGES:
        return
    g.scope, chosen = ExitStack(), request.cookies.get("language")
    g.scope.enter_context(
        speaking(chosen if chosen in LANGUAGES else request.accept_languages.best_match(LANGUAGES, "es"))
    )
    g.scope.enter_context(in_voice(PAGES))
    if "name" in session:
        g.user = session_user(state().database, session["name"], session.get("stamp"))
    if g.user:
        request.max_content_length, request.max_form_memory_size = limits.UPLOAD_BYTES, limits.RECORD_BYTES
        if re.fullmatch("[a-z0-9]{1,20}", job := request.args.get("job", "")):
            steps, key = state().steps, (g.user.name, job)
            g.scope.enter_context(watching(lambda text: steps.update({key: text})))
            g.scope.callback(steps.pop, key, None)


def _secure(response: Response) -> Response:
    if response.mimetype == "text/html" and not {"Content-Disposition", "Content-Security-Policy"} & {
        *response.headers.keys()
    }:
        origin = "".join(f" {one}" for one in background_origins())
        response.headers["Content-Security-Policy"] = (
            f"default-src 'self'; img-src 'self' data:{origin}; object-src 'none'; base-uri 'none'; "
            "form-action 'self'; frame-ancestors 'none'"
        )
    return response


def logged_in(view: View) -> View:
    @functools.wraps(view)
    def guarded(**arguments: Any) -> ResponseReturnValue:
        if g.user is None:
            return redirect(
                url_for("accounts.login", next=request.full_path.rstrip("?") if request.method == "GET" else None)
            )
        return view(**arguments)

    return guarded


def for_roles(*roles: str) -> Callable[[View], View]:
    """Open a project's page to some of its members. To anyone else the project does not exist."""

    def decorate(view: View) -> View:
        @logged_in
        @functools.wraps(view)
        def guarded(project_id: int, **arguments: Any) -> ResponseReturnValue:
            role = g.user.role_in(project_id)
            if role is None or project_id >= 2**31:
                abort(404)
            project = project_numbered(state().database, project_id)
            g.campaigns, g.campaign = campaigns_with(state().database, project, request.args.get("campaign"))
            g.project, g.role = project, role
            g.settings = project.in_campaign(g.campaign).settings
            if role not in roles:
                abort(403)
            return view(**arguments)

        return guarded

    return decorate


def link(endpoint: str, **arguments: Any) -> str:
    """A page of the current project, in the campaign being looked at."""
    earlier = g.campaign.name if g.campaign != g.campaigns[-1] else None
    return url_for(endpoint, **{"project_id": g.project.id, "campaign": earlier} | arguments)


@contextmanager
def showing_errors() -> Iterator[None]:
    """A refusal inside the block is shown on the page that is then rendered, with what was typed."""
    try:
        yield
    except DasosError as error:
        if status_of(error, 422) == 503:
            raise
        g.problems, g.status = problems_of(error), status_of(error, 422)


def page(template: str, **context: Any) -> ResponseReturnValue:
    return render_template(template, **context), g.get("status", 200)


def needed_number(values: Any, name: str, label: str, low: float = 0, high: float = 1e6) -> float:
    if (value := typed_number(values, name, low, high)) is None:
        raise refusal("field_needed", label=label)
    return value


def typed_number(values: Any, name: str, low: float = 0, high: float = 1e6) -> float | None:
    """A number from a form, with a point or a comma; None if blank."""
    text = values.get(name, "")
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text.strip()) and _decimal_mark() not in text:
        raise refusal("ambiguous_number:typed", value=text.strip(), mark=_decimal_mark())
    value = parse_number(text, "," if "," in text else ".", grouping=False)
    if value is not None and not low <= value <= high:
        raise refusal("out_of_range:typed", value=shorten(text.strip()), low=low, high=high)
    return value


@dataclass(frozen=True)
class Pager:
    """The page of a list that the request asks for, under the query parameter `name`."""

    total: int
    name: str = "page"

    @property
    def last(self) -> int:
        return max(-(-self.total // PAGE_SIZE), 1)

    @property
    def number(self) -> int:
        return min(max(request.args.get(self.name, 1, type=int), 1), self.last)

    @property
    def start(self) -> int:
        return (self.number - 1) * PAGE_SIZE

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + PAGE_SIZE)

    def url(self, number: int) -> str:
        return "?" + urlencode({**request.args, self.name: number})


def failed(error: HTTPException) -> ResponseReturnValue:
    text = _PLAIN_WORDS.get(error.code or 500, N_("Something went wrong on the server. Nothing was lost; try again."))
    return render_template("error.html", text=_(text)), error.code or 500


def _refused(error: DasosError) -> ResponseReturnValue:
    if (status := status_of(error, 422)) == 503:  # the cause names the database
        return failed(ServiceUnavailable())
    g.problems = problems_of(error)
    return render_template("error.html", text=""), status


def _may(roles: Sequence[str]) -> bool:
    return g.role in roles


def typed(value: float | str | None) -> str:
    """A number as it would be typed in the page's language, for `typed_number` to read back."""
    return "" if value is None else as_text(value).replace(".", _decimal_mark())


def _decimal_mark() -> str:
    return "," if current_language() == "es" else "."


def _clock(time: str) -> str:
    """By this computer's clock, until the page's script puts it in the reader's."""
    return f"{day(time)} {datetime.fromisoformat(time).astimezone():%H:%M}"


def _species_choices() -> list[tuple[str, str]]:
    """Each name, and its common name in the page's language."""
    common = {name: one.names_es if current_language() == "es" else one.names_en for name, one in all_species().items()}
    return sorted((name_term("species", name), own[0] if own else "") for name, own in common.items())


HELPERS = {
    "link": link,
    "may": _may,
    "typed": typed,
    "clock": _clock,
    "desktop": lambda: state().desktop,
    "backgrounds": backgrounds,
    "species_choices": _species_choices,
    "changes_in_words": changes_in_words,
    "PAGE_SIZE": PAGE_SIZE,
    "FIELD": FIELD,
    "AUDIT": AUDIT,
    "MANAGERS": MANAGERS,
}


def sent_files() -> list[File]:
    return [uploaded(part) for part in request.files.getlist("files") if part.filename]


def start_draft(choices: dict[str, Any], files: list[File] | None = None) -> Draft:
    return keep_draft(state().database, _draft_owner(), files or sent_files(), choices)


def open_draft(code: str) -> Draft:
    return find_draft(state().database, _draft_owner(), code) or abort(404)


def _draft_owner() -> str:
    return f"{g.user.name}\n{g.project.id if g.project else ''}"
