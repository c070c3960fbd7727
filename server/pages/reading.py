"""The part of a form that shows how files were understood, and takes the corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flask import request

from inventory.base.answers import Choice
from inventory.base.language import N_
from inventory.base.problems import Problem
from inventory.catalogue.species import all_species
from inventory.readers.columns.mapping import Mapping, Repeat
from inventory.records.columns import FIELDS, spelt_with_units
from inventory.tasks.importing import ImportReport
from inventory.tasks.inspecting import Inspection

MOST_SHOWN = 120
_FILE_OPTIONS = {
    "where": N_("Only some rows"),
    "skip": N_("Leave out"),
    "accept": N_("Accepted"),
    "sheet": N_("Sheet"),
    "set": N_("Where blank"),
}


def reading_shown(mapping: Mapping, seen: ImportReport | Inspection, problems: Sequence[Problem]) -> dict[str, Any]:
    """What `reading.html` needs."""
    words = [(str(one.values["name"]), str(one.values["value"])) for one in problems if one.code == "unknown_value"]
    unmapped = [str(one.values["name"]) for one in problems if one.code in ("unmapped_repeat", "unmapped_group")]
    fields = [field for own in FIELDS.values() for field in own.values()]
    return {
        "mapping": mapping,
        "columns": seen.columns[:MOST_SHOWN],
        "ours": spelt_with_units(),
        "species": [(name, count, mapping.species_name(name)) for name, count in seen.species.most_common(MOST_SHOWN)],
        "catalogue": all_species(),
        "words": words[:MOST_SHOWN],
        "choices": {field.name: list(dict.fromkeys(field.choices.values())) for field in fields},
        "repeats": dict.fromkeys([*mapping.repeats, *unmapped]),
        "file_options": _FILE_OPTIONS,
        "skippable": {"hidden": N_("hidden rows"), "repeats": N_("rows pasted twice")},
        "accepted": {one.code: one.cause for one in seen.warnings if one.standing == "accepted"},
        "is_form": any(not note.file for note in seen.columns),  # the answers outside its repeats are in no sheet
    }


def _rows(*names: str) -> list[tuple[str, ...]]:
    return list(zip(*map(request.form.getlist, names), strict=False))


def corrected(mapping: Mapping, answered: Sequence[Choice] = ()) -> Mapping:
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
    changed = replace(changed.for_other_files, constants={}) | Mapping.of(_ticked()) | Mapping.of(answered)
    return Mapping.from_dict(changed.to_dict() | {name: request.form.get(name, "") for name in ("decimal", "dates")})


def _ticked() -> Iterator[Choice]:
    yield from ((option, value.strip()) for option in _FILE_OPTIONS for value in request.form.getlist(option))
    if sheet := request.form.get("sheet_trees", "").strip():
        yield "sheet", f"trees={sheet}"
