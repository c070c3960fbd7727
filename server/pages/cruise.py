"""A check cruise of the campaign: its blank sheets, and what it found."""

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from inventory.base.problems import Log, refusal
from inventory.readers.inventories.inputs import Inputs
from inventory.reports.cruise import cruise_blocks
from inventory.tasks.cruising import cruise_archive, judge_against
from server.pages.downloads import download
from server.pages.shell import EVERYONE, for_roles, page, sent_files, showing_errors, typed_number
from server.state import state

blueprint = Blueprint("cruise", __name__, url_prefix="/projects/<int:project_id>/cruise")
_SHARE_PCT = 10


@blueprint.route("", methods=["GET", "POST"])
@for_roles(*EVERYONE)
def cruise() -> ResponseReturnValue:
    """Nothing is stored, so a verifier may do all of it."""
    subject, log, blocks = state().standing(g.project, g.campaign).subject, Log(), []
    with showing_errors():
        if "seed" in request.args:
            n_plots, seed = typed_number(request.args, "n_plots", 2), typed_number(request.args, "seed", 0, 1e15)
            return download(
                "cruise.zip",
                cruise_archive(subject, round(n_plots or 0), _SHARE_PCT, None if seed is None else round(seed)),
            )
        if other := next((one for one in g.campaigns if one.name == request.form.get("check")), None):
            blocks = cruise_blocks(judge_against(subject, state().standing(g.project, other).subject, log))
        elif request.method == "POST":
            if not (files := sent_files()):
                raise refusal("no_file")
            blocks = cruise_blocks(
                judge_against(subject, Inputs(files, mapping=g.settings.mapping.for_other_files), log)
            )
    return page("cruise.html", blocks=blocks, warnings=log.problems)
