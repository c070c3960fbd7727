"""One filled form, in the same shape whatever system it came through."""

import re
from dataclasses import dataclass, field
from typing import Any

from inventory.base.numbers import Cell
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import fold, shorten


@dataclass
class Node:
    """The form itself or one row of a repeat: its answers by path, and the rows of its own repeats by name."""

    at: Place
    answers: dict[str, Cell] = field(default_factory=dict)
    repeats: dict[str, list["Node"]] = field(default_factory=dict)

    @property
    def texts(self) -> set[Cell]:
        return set(self.answers.values()).union(*(row.texts for rows in self.repeats.values() for row in rows))

    def to_dict(self) -> dict[str, Any]:
        """The content alone, with no blanks and no places."""
        answers = {path: value for path, value in self.answers.items() if value != ""}
        return {**answers, **{name: [row.to_dict() for row in rows] for name, rows in self.repeats.items() if rows}}


@dataclass
class Record:
    """key: the identity that lasts through edits. instance_id: that of this version, which `replaces` an earlier one.

    edits: how often the server says that it was edited. is_xml: it is a raw submission and not part of an export.
    form: the form that its XML names. version: the one that it was filled on, if an export may have cut it to another.
    from_page: it was entered in the entry page, which may save it while it is still `unfinished`.
    """

    key: str
    root: Node
    instance_id: str = ""
    replaces: str = ""
    rejected: bool = False
    on_hold: bool = False
    crew: str = ""
    edits: int = 0
    is_xml: bool = False
    form: str = ""
    version: str = ""
    from_page: bool = False
    unfinished: bool = False


def uuid_key(text: object) -> str:
    """Kobo drops the `uuid:` prefix in some places and keeps it in others."""
    return f"uuid:{str(text).removeprefix('uuid:')}" if text else ""


def review(state: object) -> dict[str, Any]:
    """Central's review state or Kobo's validation status, as name or label, in `Record`'s terms."""
    word = fold(str(state or "")).removeprefix("validation_status_")
    return {
        "rejected": word in ("rejected", "not_approved", "no_aprobado"),
        "on_hold": word in ("hasissues", "on_hold", "en_espera"),
    }


def central_record(
    key: str, node: Node, instance: str, submitter: object, edits: object, state: object, version: object
) -> Record:
    count = int(str(edits)) if re.fullmatch("[0-9]{1,6}", str(edits)) else 0
    own = str(version or "").partition("[encrypted")[0]
    return Record(key, node, instance, crew=str(submitter or ""), edits=count, version=own, **review(state))


def report_encrypted(key: str, node: Node, status: object, log: Log) -> None:
    """Its plot is unknown, so the result lacks it until it is decrypted."""
    log.doubt("encrypted_record", node.at, status=shorten(status), key=shorten(key, 90))
