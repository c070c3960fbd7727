"""Where a command's inventory comes from: the files named, or else the stored project."""

import getpass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inventory.cli.flags import Flags, inputs_from, options_from

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.projects import Project
    from inventory.subject import Subject


def open_database(address: str | None, create: bool = False) -> "Database":
    from inventory.store.database import Database

    database = Database(address, create)
    click.get_current_context().call_on_close(database.close)
    return database


def open_project(flags: Flags) -> tuple["Database", "Project"]:
    from inventory.store.projects import find_project

    database = open_database(flags["db"])
    return database, find_project(database, flags["project"])


def load_subject(source: Path | None, flags: Flags) -> "Subject":
    inputs = inputs_from(source, flags)
    if source or flags["trees"] or flags["plots"]:
        from inventory.subject import subject_from_files

        return subject_from_files(inputs, options_from(flags))
    from inventory.store.subjects import stored_subject

    database, project = open_project(flags)
    return stored_subject(database, project, flags["campaign"], options_from(flags, project.options), inputs)


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
