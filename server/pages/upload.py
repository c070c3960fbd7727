"""An export or a spreadsheet: see how it was understood, correct that, and import it."""

from dataclasses import replace

from flask import Blueprint, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.catalogue.species import all_species
from inventory.readers.columns.mapping import Mapping, Repeat
from inventory.readers.inventories.inputs import Inputs
from inventory.records.columns import FIELDS, spelt_with_units
from inventory.tasks.importing import ImportReport, import_inputs
from inventory.tasks.projects import change_settings
from server.pages.shell import FIELD, for_roles, link, open_draft, page, showing_errors, start_draft
from server.state import state

blueprint = Blueprint("upload", __name__, url_prefix="/projects/<int:project_id>/upload")
MOST_SHOWN = 120


@blueprint.route("", methods=["GET", "POST"])
@for_roles(*FIELD)
def start() -> ResponseReturnValue:
    if request.method == "POST":
        with showing_errors():
            return redirect(link("upload.preview", code=start_draft(g.project.settings.mapping.to_dict()).code))
    return page("upload_start.html")


@blueprint.route("/<code>", methods=["GET", "POST"])
@for_roles(*FIELD)
def preview(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    mapping = shown = Mapping.from_dict(draft.choices)
    if request.method == "POST":
        draft.remember((mapping := _corrected(shown)).to_dict())
    # Only what has been previewed is imported.
    report = ImportReport(dry_run="import" not in request.form or mapping != shown)
    with showing_errors():
        # The draft began with the project's mapping and may have undone parts of it.
        project = g.project.with_settings(mapping=mapping)
        import_inputs(
            state().database, project, Inputs(draft.files), g.user.name, campaign=g.campaign.name, report=report
        )
        if not report.dry_run:
            if request.form.get("keep"):
                change_settings(state().database, g.project, mapping=mapping)
            draft.discard()
            flash(
                _(
                    "Imported: {new} new, {changed} changed and {unchanged} unchanged records; {held} held for review.",
                    **report.to_dict(),
                )
            )
            return redirect(link("campaign.overview"))
    species = [(name, count, mapping.species_name(name)) for name, count in report.species.most_common(MOST_SHOWN)]
    words = [(str(p.values["name"]), str(p.values["value"])) for p in g.problems if p.code == "unknown_value"][
        :MOST_SHOWN
    ]
    repeats = dict.fromkeys(
        [
            *mapping.repeats,
            *(str(p.values["name"]) for p in g.problems if p.code in ("unmapped_repeat", "unmapped_group")),
        ]
    )
    choices = {
        name: list(dict.fromkeys(field.choices.values()))
        for fields in FIELDS.values()
        for name, field in fields.items()
    }
    return page(
        "upload_preview.html",
        draft=draft,
        report=report,
        mapping=mapping,
        columns=report.columns[:MOST_SHOWN],
        ours=spelt_with_units(),
        species=species,
        catalogue=all_species(),
        words=words,
        choices=choices,
        repeats=repeats,
    )


def _rows(*names: str) -> list[tuple[str, ...]]:
    return list(zip(*map(request.form.getlist, names), strict=False))


def _corrected(mapping: Mapping) -> Mapping:
    """The mapping with whatever was changed on the page."""
    for header, was, now in _rows("header", "header_was", "header_is"):
        if now != was:
            mapping = mapping.with_column(header, now)
    aliases = {
        name: now.strip()
        for name, was, now in _rows("species", "species_was", "species_is")
        if now.strip() not in ("", was)
    }
    values: dict[str, dict[str, str]] = {}
    for column, word, meaning in _rows("word_column", "word", "word_is"):
        values.setdefault(column, {}).update({word: meaning} if meaning else {})
    repeats = {
        name: replace(mapping.repeats.get(name, Repeat()), role=role)
        for name, role in _rows("repeat", "repeat_is")
        if role
    }
    changed = mapping | Mapping(
        aliases=aliases, values={name: own for name, own in values.items() if own}, repeats=repeats
    )
    return Mapping.from_dict(changed.to_dict() | {name: request.form.get(name, "") for name in ("decimal", "dates")})
