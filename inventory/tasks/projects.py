"""Stored projects: starting, finding, describing and changing them."""

import json
from collections.abc import Callable, Iterable
from collections.abc import Mapping as Dictionary
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from inventory.base.problems import refusal
from inventory.base.text import as_text, listing
from inventory.catalogue.species import resolve_species
from inventory.readers.cells.files import File
from inventory.readers.cells.gis import read_layer
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.readers.others.designs import design_inputs, load_design
from inventory.store.accounts import set_role
from inventory.store.campaigns import (
    CARRIED,
    REMAPPED,
    Event,
    add_event,
    find_campaign,
    find_open,
    setup_of,
    update_campaign,
)
from inventory.store.database import Database
from inventory.store.projects import all_projects, create_project, project_by_id, set_name, update_settings
from inventory.store.queries import describe_project
from inventory.store.releasing import release_held
from inventory.store.values import MANAGER, Project, Settings, User
from inventory.tasks.requests import Request


def listed_species(names: Iterable[str] | None, mapping: Mapping) -> list[str] | None:
    return None if names is None else [resolve_species(mapping.species_name(name)).name for name in names]


def start_project(
    database: Database,
    name: str,
    inputs: Inputs,
    settings: Settings,
    design: Dictionary[str, bytes],
    campaign: str = "1",
) -> Project:
    """`design` holds the files of `dasos design`, if it was used: they add its record and the strata's outlines."""
    settings = replace(settings, species=listed_species(settings.species, settings.mapping))
    inventory, outlines = read_inputs(inputs, whole_mapping=False), outlines_in(design)
    if outlines:
        with suppress(ValueError):
            settings = replace(settings, design=json.loads(design["design.json"]))
    if (settings.design or {}).get("options", {}).get("layout") == "balanced" and settings.options.variance == "simple":
        settings = replace(settings, options=replace(settings.options, variance="local"))
    return create_project(database, name, inventory, settings, outlines, campaign)


def outlines_in(design: Dictionary[str, bytes]) -> dict[str, bytes]:
    """Each stratum's, as WKB."""
    if "design.json" not in design or "design.gpkg" not in design:
        return {}
    layer = read_layer([File("design.gpkg", design["design.gpkg"])], "strata")
    return dict(zip(map(as_text, layer.columns.get("stratum", ())), shapely.to_wkb(layer.geometries), strict=False))


def find_project(database: Database, name: str | None) -> Project:
    projects = stored_projects(database)
    if not projects:
        raise refusal("no_project", database.at)
    current = [project for project in projects if not project.settings.archived]
    if len(found := [project for project in projects if project.name == name] if name else current or projects) != 1:
        raise refusal("which_project", names=listing((p.name for p in projects), 30))
    return found[0]


def stored_projects(database: Database) -> list[Project]:
    with database.reading() as connection:
        return all_projects(connection)


def project_numbered(database: Database, number: int) -> Project:
    with database.reading() as connection:
        return project_by_id(connection, number)


def look_at_project(database: Database, project: Project) -> dict[str, Any]:
    with database.reading() as connection:
        return describe_project(connection, project)


def change_settings(database: Database, project: Project, campaign: str | None = None, **changes: Any) -> Project:
    """By the names of `Settings`. Species are taken under any of their names.

    Options and the mapping are those of the named campaign; or else of the latest while it is open, and of the next.
    """
    if "species" in changes:
        changes["species"] = listed_species(changes["species"], changes.get("mapping", project.settings.mapping))
    own = {name: changes[name] for name in ("options", "mapping") if name in changes}
    with database.writing(project.id) as connection:
        chosen = (find_open if own and campaign else find_campaign)(connection, project, campaign)
        was = project_by_id(connection, project.id).in_campaign(chosen)
        if own.get("mapping", was.settings.mapping) != was.settings.mapping:  # `verify` will need the old one
            add_event(
                connection, project, Event(chosen.number, REMAPPED, detail=json.dumps(was.settings.mapping.to_dict()))
            )
        if own and chosen.settings is not None and not chosen.is_closed:
            update_campaign(connection, project, chosen, settings=was.with_settings(**own).stored)
            add_event(connection, project, Event(chosen.number, CARRIED))
            changes = {name: value for name, value in changes.items() if name not in own}
        changed = update_settings(connection, project, **changes)
        if own and not chosen.is_closed:
            release_held(connection, setup_of(connection, changed, find_campaign(connection, project, chosen.name)))
    return changed


def rename_project(database: Database, project: Project, name: str) -> Project:
    with database.writing() as connection:
        return set_name(connection, project, name)


def start_planned(
    database: Database, name: str, design: Dictionary[str, bytes], settings: Settings, by: User
) -> Project:
    """A project from the tables of a plan, with its planner as manager."""
    project = start_project(database, name, design_inputs(design, Mapping()), settings, design)
    with database.writing() as connection:
        set_role(connection, project.id, by.name, MANAGER)
    return project


def start_from_files(
    request: Request, opened: Callable[[], Database], name: str, design: Path | None, **settings: Any
) -> tuple[Database, Project]:
    """From the folder of a design, or else the request's tables. No database is made if they cannot be loaded."""
    files = load_design(design) if design else {}
    inputs = design_inputs(files, request.mapping, request.area_ha) if design else request.inputs()
    own = Settings(options=request.options(), mapping=request.mapping, **settings)
    return (database := opened()), start_project(database, name, inputs, own, files, request.campaign or "1")
