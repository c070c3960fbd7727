"""Setting what a project's crews measure."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from inventory.base import limits
from inventory.base.problems import refusal
from inventory.readers.cells.files import load_file
from inventory.readers.columns.mapping import Mapping
from inventory.readers.others.protocols import checked_protocol, read_protocol
from inventory.records.protocol import Protocol, Question
from inventory.store.database import Database
from inventory.store.values import Project
from inventory.tasks.projects import change_settings
from inventory.writers.files import write_file


def set_protocol(database: Database, project: Project, protocol: Protocol) -> Project:
    """Its species become aliases, which outlast it as forms on phones do. Heights that it leaves out are fitted."""
    settings, protocol = project.settings, checked_protocol(protocol)
    changes: dict[str, Any] = {"protocol": protocol}
    if (mapping := settings.mapping | Mapping(aliases=protocol.aliases)) != settings.mapping:
        changes["mapping"] = mapping
    if protocol.height_every > 1 and not settings.options.fit_heights:
        changes["options"] = replace(settings.options, fit_heights=True)
    return change_settings(database, project, **changes)


def with_questions(protocol: Protocol, added: Iterable[Question] = (), dropped: Iterable[str] = ()) -> Protocol:
    """One that is added again takes the place of the first."""
    questions = {one.name: one for one in (*protocol.questions, *added)}
    for label in dropped:
        if not (found := protocol.question(label)):
            raise refusal("unknown_question", label=label)
        questions.pop(found.name, None)
    return replace(protocol, questions=tuple(questions.values()))


def own_species(lines: Iterable[str]) -> dict[str, str]:
    """From texts such as `Clon I-214 = Populus x euramericana`."""
    parts = (line.partition("=") for line in lines if line.strip())
    return {" ".join(own.split()): ours.strip() for own, _sign, ours in parts}


def load_protocol(path: Path) -> Protocol:
    return read_protocol(load_file(path, limits.MIB))


def write_protocol(protocol: Protocol, path: Path) -> None:
    write_file(path, tomli_w.dumps(protocol.to_dict()).encode())
