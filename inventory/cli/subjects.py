"""Where a command's inventory comes from: the files named, or else the stored project."""

import getpass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inventory.base.choices import DEFAULT_DATABASE
from inventory.cli.flags import Flags, inputs_from, options_from

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.projects import Project
    from inventory.subject import Subject


# For commands that read an inventory but lack some of the flags for its tables.
NO_TABLES: Flags = {"trees": (), "plots": (), "strata": (), "area_ha": None}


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
    if source or flags["trees"] or flags["plots"]:
        from inventory.subject import subject_from_files

        return subject_from_files(inputs_from(source, flags), options_from(flags))
    return _stored(flags["campaign"], flags)


def named_subject(name: str, flags: Flags) -> "Subject":
    """A path if there is one of that name, and otherwise a stored campaign."""
    if Path(name).exists() or not (flags["db"] or Path(DEFAULT_DATABASE).exists()):
        return load_subject(Path(name), flags)
    return _stored(name, flags)


def _stored(campaign: str | None, flags: Flags) -> "Subject":
    from inventory.store.subjects import stored_subject

    database, project = open_project(flags)
    return stored_subject(database, project, campaign, options_from(flags, project.options), inputs_from(None, flags))


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
