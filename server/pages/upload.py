"""An export or a spreadsheet: see how it was understood, correct that, and import it."""

import json
from dataclasses import replace

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.answers import Answer, Choice
from inventory.base.choices import READING_OPTIONS
from inventory.base.language import _
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.tasks.importing import ImportReport, import_inputs
from inventory.tasks.projects import change_settings, project_numbered
from inventory.tasks.redrawing import Redrawer
from server.pages.reading import corrected, reading_shown
from server.pages.shell import FIELD, MANAGERS, for_roles, link, open_draft, page, showing_errors, start_draft
from server.state import state

blueprint = Blueprint("upload", __name__, url_prefix="/projects/<int:project_id>/upload")


@blueprint.route("", methods=["GET", "POST"])
@for_roles(*FIELD)
def start() -> ResponseReturnValue:
    if request.method == "POST":
        with showing_errors():
            return redirect(link("upload.preview", code=start_draft(g.settings.mapping.to_dict()).code))
    return page("upload_start.html")


@blueprint.route("/<code>", methods=["GET", "POST"])
@for_roles(*FIELD)
def preview(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    mapping = shown = Mapping.from_dict(draft.choices)
    if request.method == "POST":
        draft.remember((mapping := corrected(shown, _answered())).to_dict())
    if "strata" in request.form:
        _take_strata(Inputs(draft.files, mapping=mapping))
    # Only what has been previewed is imported.
    report = ImportReport(dry_run="import" not in request.form or mapping != shown)
    with showing_errors():
        # The draft began with the project's mapping and may have undone parts of it.
        inputs, named = Inputs(draft.files, mapping=mapping), request.args.get("campaign")
        import_inputs(
            state().database,
            g.project,
            inputs,
            g.user.name,
            campaign=named,
            report=report,
            with_own_mapping=False,
            previewed=True,
        )
        if not report.dry_run:
            if request.form.get("keep"):
                own = g.settings.mapping
                kept = replace(mapping.for_other_files, constants=own.constants, skip=own.skip, accept=own.accept)
                change_settings(state().database, g.project, named, mapping=kept)
            draft.discard()
            flash(
                _(
                    "Imported: {new} new, {changed} changed and {unchanged} unchanged records; {held} held for review.",
                    **report.to_dict(),
                )
            )
            return redirect(link("campaign.overview"))
    reading = reading_shown(mapping, report, g.problems)
    return page("upload_preview.html", draft=draft, report=report, reading=reading, of_reading=_is_of_reading)


def _take_strata(inputs: Inputs) -> None:
    if g.role not in MANAGERS:
        abort(403)
    reason = _("As in the file {name}", name=inputs.source[0].name)
    with showing_errors():
        Redrawer(state().database, g.project, g.campaign.name, g.user.name, reason).update(inputs, {})
        g.project = project_numbered(state().database, g.project.id)


def _is_of_reading(answer: Answer) -> bool:
    return all(option in (*READING_OPTIONS, "accept") for option, _value in answer.choices)


def _answered() -> list[Choice]:
    try:
        return [(str(option), str(value or "")) for option, value in json.loads(request.form.get("answer", "[]"))]
    except (ValueError, TypeError):
        return abort(400)
