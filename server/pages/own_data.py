"""A result and its report from files alone. Each change to the choices is kept as a step, so that it can be undone."""

from dataclasses import replace

from flask import Blueprint, Response, abort, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from inventory.base.answers import Choice
from inventory.base.language import _
from inventory.base.text import as_text
from inventory.base.wording import in_voice
from inventory.reports import summaries
from inventory.reports.further_charts import further_parts
from inventory.reports.report import FILES
from inventory.tasks.drafts import Draft
from inventory.tasks.own_data import Choices
from server.pages.controls import OWN_DATA, PLOT_SIZES
from server.pages.downloads import download
from server.pages.options import chosen_options, options_shown
from server.pages.reading import corrected, reading_shown
from server.pages.shell import logged_in, open_draft, page, showing_errors, start_draft, typed_number
from server.state import state

blueprint = Blueprint("own_data", __name__, url_prefix="/data")
_MOST_STEPS = 100


@blueprint.post("")
@logged_in
def start() -> ResponseReturnValue:
    return redirect(url_for("own_data.look", code=start_draft({"steps": [Choices().to_dict()]}).code))


@blueprint.route("/<code>", methods=["GET", "POST"])
@logged_in
def look(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    steps, choices = draft.choices["steps"], _latest(draft)
    if request.method == "POST":
        with showing_errors():
            if "undo" in request.form:
                draft.remember({"steps": steps[:-1] or steps})
            elif (changed := _changed(draft, choices)).to_dict() != choices.to_dict():
                draft.remember({"steps": [*steps[-_MOST_STEPS:], changed.to_dict()]})
            return redirect(url_for("own_data.look", code=code))
    with in_voice(OWN_DATA):
        found = choices.inspect(draft.files)
        others = {name: own for name, own in choices.mapping.constants.items() if name not in PLOT_SIZES}
        return page(
            "own_data.html",
            draft=draft,
            choices=choices,
            found=found,
            reading=reading_shown(replace(choices.mapping, constants=others), found, found.errors),
            sizes=PLOT_SIZES,
            options=options_shown(choices.options),
            further=further_parts(found.result, choices.options) if found.result else [],
            summaries=summaries,
        )


@blueprint.get("/<code>/files/<name>")
@logged_in
def data_file(code: str, name: str) -> Response:
    draft = open_draft(code)
    return download(name, _latest(draft).report(draft.files).file(name)) if name in FILES else abort(404)


@blueprint.post("/<code>/keep")
@logged_in
def keep(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    project = _latest(draft).keep(state().database, draft.files, g.user if g.user.may_plan else abort(403))
    draft.discard()
    return redirect(url_for("results.project", project_id=project.id))


def _latest(draft: Draft) -> Choices:
    return Choices.from_dict(draft.choices["steps"][-1])


def _changed(draft: Draft, choices: Choices) -> Choices:
    form = request.form
    options = replace(chosen_options(choices.options), nested=form.get("nested", "").strip() or None)
    area_ha, title = typed_number(form, "area_ha", 1e-6, 1e9), form.get("title", "").strip()[:200]
    changed = Choices(
        corrected(choices.mapping, _plot_size()), options, area_ha, title, choices.particulars.under(form)
    )
    if "answer" not in form:
        return changed
    if answer := choices.offered(draft.files, form["answer"]):
        return changed.under(answer)
    flash(_("That doubt has changed since the page was opened. Nothing was recorded."))
    return choices


def _plot_size() -> list[Choice]:
    given = {name: typed_number(request.form, name, 0.01) for name in PLOT_SIZES}
    return [("set", f"{name}={as_text(value)}") for name, value in given.items() if value]
