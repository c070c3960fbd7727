"""An export or a spreadsheet: see how it was understood, correct that, and import it."""

import json
from collections.abc import Iterator
from dataclasses import replace

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.answers import Answer, Choice
from inventory.base.choices import READING_OPTIONS
from inventory.base.language import N_, _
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
_FILE_OPTIONS = {
    "where": N_("Only some rows"),
    "skip": N_("Leave out"),
    "accept": N_("Accepted"),
    "sheet": N_("Sheet"),
    "set": N_("Where blank"),
}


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
        draft.remember((mapping := _corrected(shown)).to_dict())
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
        of_reading=_is_of_reading,
        file_options=_FILE_OPTIONS,
    )


def _is_of_reading(answer: Answer) -> bool:
    return all(option in (*READING_OPTIONS, "accept") for option, _value in answer.choices)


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
    changed = replace(changed.for_other_files, constants={}) | Mapping.of(_ticked()) | Mapping.of(_answered())
    return Mapping.from_dict(changed.to_dict() | {name: request.form.get(name, "") for name in ("decimal", "dates")})


def _ticked() -> Iterator[Choice]:
    yield from ((option, value.strip()) for option in _FILE_OPTIONS for value in request.form.getlist(option))
    if sheet := request.form.get("sheet_trees", "").strip():
        yield "sheet", f"trees={sheet}"


def _answered() -> list[Choice]:
    try:
        return [(str(option), str(value or "")) for option, value in json.loads(request.form.get("answer", "[]"))]
    except (ValueError, TypeError):
        return abort(400)
