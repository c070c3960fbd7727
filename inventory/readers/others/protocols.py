"""A protocol as someone wrote it, in a file, with flags or in a page."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from inventory.base.places import NOWHERE, Place
from inventory.base.problems import Log, refusal
from inventory.base.text import fold, listing, shorten
from inventory.catalogue.species import candidates, resolve_species
from inventory.readers.cells.files import File
from inventory.readers.cells.toml import parse_toml
from inventory.readers.columns.vocabulary import parse_header
from inventory.records.headers import header_key, known_headers, spellings
from inventory.records.labels import column_label
from inventory.records.protocol import MEASURABLE, QUESTION_KINDS, UNKNOWN_SPECIES, Protocol, Question

MOST_QUESTIONS, MOST_CHOICES, LABEL_LENGTH = 40, 200, 80
_TYPES: dict[str, type | tuple[type, ...]] = {
    "sizes": list, "height_every": int, "text_tags": bool, "positions": bool, "stems": bool, "species": dict,
    "unknown_species": str, "questions": list,
}  # fmt: skip
_QUESTION_TYPES: dict[str, type | tuple[type, ...]] = {
    "label": str, "of": str, "kind": str, "choices": list, "required": bool, "least": (int, float),
    "most": (int, float),
}  # fmt: skip
_OF_THE_FORM = {"remarks", "observaciones", "photo", "foto", "campaign", "extra_stems", "fustes_adicionales"}


def read_protocol(file: File) -> Protocol:
    data = _typed(parse_toml(file), _TYPES, file.at)
    for one in data.get("questions", ()):
        if "label" not in _typed(one, _QUESTION_TYPES, file.at):
            raise refusal("bad_protocol", file.at, key="label")
    texts = [*data.get("sizes", ()), *data.get("species", {}).values()]
    texts += [choice for one in data.get("questions", ()) for choice in one.get("choices", ())]
    if others := [one for one in texts if not isinstance(one, str)]:
        raise refusal("bad_protocol", file.at, key=shorten(others[0]))
    if not data:
        raise refusal("bad_protocol:sizes", file.at, sizes=listing(map(column_label, MEASURABLE)))
    return checked_protocol(Protocol.from_dict(data), file.at)


def _typed(data: Any, types: Mapping[str, type | tuple[type, ...]], at: Place) -> dict[str, Any]:
    for key, value in data.items() if isinstance(data, dict) else [(data, None)]:
        if not isinstance(value, types.get(str(key), ())) or (isinstance(value, bool) and types[key] is not bool):
            raise refusal("bad_protocol", at, key=shorten(key))
    return dict(data)


def checked_protocol(protocol: Protocol, at: Place = NOWHERE) -> Protocol:
    """With its sizes and species under our names."""
    log, known = Log(), known_headers("trees")
    sizes = {match.field.name if (match := known.get(header_key(name))) else name for name in protocol.sizes}
    other_units = [
        name
        for name in protocol.sizes
        if (match := known.get(header_key(name))) and match.unit not in ("", match.field.unit)
    ]
    if not sizes or not sizes <= set(MEASURABLE) or other_units:
        log.error("bad_protocol:sizes", at, sizes=listing(map(column_label, MEASURABLE)))
    if not 1 <= protocol.height_every <= 100 or (
        protocol.height_every > 1 and not ("height_m" in sizes and sizes & {"dbh_cm", "dtoc_cm"})
    ):
        log.error("bad_protocol:heights", at)
    for one in protocol.questions:
        with log.catching():
            _check_question(one, at)
    if (
        len({one.name for one in protocol.questions}) < len(protocol.questions)
        or len(protocol.questions) > MOST_QUESTIONS
    ):
        log.error("bad_protocol:questions", at, most=MOST_QUESTIONS)
    species, unknown = {}, protocol.unknown_species
    for own, ours in protocol.species.items():
        with log.catching():
            if len(candidates(own)) == 1 or fold(own) in map(fold, UNKNOWN_SPECIES) or not _is_plain(own):
                raise refusal("bad_protocol:species", at, name=shorten(own))
            species[own] = ours and resolve_species(ours, at).name
    with log.catching():
        unknown = unknown and resolve_species(unknown, at).name
    log.stop_on_errors()
    in_order = tuple(name for name in MEASURABLE if name in sizes)
    return replace(protocol, sizes=in_order, species=species, unknown_species=unknown)


def _is_plain(text: str) -> bool:
    return bool(fold(text)) and len(text) <= LABEL_LENGTH and text.isprintable() and text == " ".join(text.split())


def _check_question(one: Question, at: Place) -> None:
    label = shorten(one.label)
    if not _is_plain(one.label) or one.of not in ("plot", "tree") or one.kind not in QUESTION_KINDS:
        raise refusal("bad_question", at, label=label, most=LABEL_LENGTH)
    if _is_ours(one.label):  # a workbook or an export would give its answers under this header
        raise refusal("bad_question:ours", at, label=label)
    distinct = len(set(one.choices)) == len(one.choices) and all(map(_is_plain, one.choices))
    if not distinct or not (2 <= len(one.choices) <= MOST_CHOICES if one.kind == "choice" else not one.choices):
        raise refusal("bad_question:choices", at, label=label, most=MOST_CHOICES)
    ends = [end for end in (one.least, one.most) if end is not None]
    if ends and (one.kind != "number" or ends != sorted(ends) or not all(map(math.isfinite, ends))):
        raise refusal("bad_question:limits", at, label=label)


def _is_ours(label: str) -> bool:
    keys = set(spellings(label, paths=True))
    return bool(keys & _OF_THE_FORM) or any(
        parse_header(label).names(table) or keys & known_headers(table).keys() for table in ("plots", "trees")
    )
