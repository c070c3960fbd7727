"""From flags to the values that the use cases take."""

import getpass
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inventory.base.choices import DEFAULT_DATABASE
from inventory.cli.flags import Flags

if TYPE_CHECKING:
    from inventory.readers.columns.mapping import Mapping
    from inventory.store.database import Database
    from inventory.store.values import Project
    from inventory.tasks.requests import Request


def mapping_from(flags: Flags) -> "Mapping":
    from inventory.readers.columns.mapping import Mapping, read_mapping

    names = ("map_", "set_", "alias", "value", "ignore", "where", "sheet", "skip", "accept")
    choices = [(name.rstrip("_"), value) for name in names for value in flags[name]]
    typed = Mapping.of([*choices, ("decimal", flags["decimal"]), ("dates", flags["dates"])])
    return read_mapping(flags["mapping"]) | typed if flags["mapping"] else typed


def request_from(flags: Flags, source: Path | None = None) -> "Request":
    """A command may lack any of the flags for tables, options or a stored project."""
    from inventory.estimation.options import Options
    from inventory.tasks.requests import Request

    given = {one.name: flags[one.name] for one in fields(Options) if flags.get(one.name) not in (None, ())}
    given.pop("accept", None)  # the mapping has it
    if "merge_strata" in given:
        given["merge_strata"] = tuple(tuple(map(str.strip, group.split(","))) for group in given["merge_strata"])
    return Request(
        source=source,
        tables={"trees": flags.get("trees", ()), "plots": flags.get("plots", ()), "strata": flags.get("strata", ())},
        area_ha=flags.get("area_ha"),
        mapping=mapping_from(flags),
        given=given,
        campaign=flags.get("campaign"),
        stored=lambda: open_project(flags),
        may_be_stored=bool(flags.get("db")) or Path(DEFAULT_DATABASE).exists(),
    )


def open_database(address: str | None, create: bool = False) -> "Database":
    from inventory.store.database import Database

    database = Database(address, create)
    click.get_current_context().call_on_close(database.close)
    return database


def open_project(flags: Flags) -> tuple["Database", "Project"]:
    from inventory.tasks.projects import find_project

    database = open_database(flags["db"])
    return database, find_project(database, flags["project"])


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
