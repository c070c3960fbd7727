"""Projects: their first design and their settings."""

import json
from collections.abc import Mapping as Dictionary
from typing import Any

import pandas as pd
from sqlalchemy import Connection, func, select

from inventory.base.problems import Log, refusal
from inventory.records.inventory import Inventory, filled_rows, is_one_of
from inventory.store import schema
from inventory.store.database import Database, now
from inventory.store.values import Project, Settings

NAME_LENGTH = 80


def checked_name(name: str) -> str:
    if not 0 < len(name := name.strip()) <= NAME_LENGTH or not name.isprintable():
        raise refusal("bad_name", most=NAME_LENGTH)
    return name


def create_project(
    database: Database,
    name: str,
    design: Inventory,
    settings: Settings,
    outlines: Dictionary[str, bytes],
    campaign: str = "1",
) -> Project:
    """`design` gives the strata and the plots to be visited; `outlines` are the strata's, as WKB."""
    Log(design.problems).stop_on_errors()
    if not len(design.plots):
        raise refusal("no_plots")
    name = checked_name(name)
    waiting = still_to_visit(design.plots)
    with database.writing() as connection:
        if connection.scalar(select(schema.projects.c.id).where(schema.projects.c.name == name)):
            raise refusal("name_taken", name=name)
        number = (connection.scalar(select(func.max(schema.projects.c.id))) or 0) + 1
        connection.execute(
            schema.projects.insert(), {"id": number, "name": name, "created_at": now(), "settings": settings.to_json()}
        )
        strata = _rows(design.strata, "stratum", number)
        connection.execute(schema.strata.insert(), [row | {"outline": outlines.get(row["code"])} for row in strata])
        plots = _rows(waiting, "plot_id", number)
        connection.execute(
            schema.plots.insert(), [row | {"stratum": own} for row, own in zip(plots, waiting.stratum, strict=True)]
        )
        project = Project(number, name, settings.to_json())
        first = {"project_id": number, "number": 1, "name": checked_name(campaign), "created_at": now()}
        connection.execute(schema.campaigns.insert(), first)
    return project


def still_to_visit(plots: pd.DataFrame) -> pd.DataFrame:
    """Whether a plot was measured is for its records to say. Reserves with no order take that of the table."""
    spare = pd.Series(is_one_of(plots, "plot_status", "reserve"), plots.index)
    if spare.any() and "reserve_order" not in plots and "stratum" in plots:
        plots = plots.assign(reserve_order=spare.groupby(plots["stratum"], observed=True).cumsum().where(spare))
    return plots.assign(plot_status=["reserve" if one else "pending" for one in spare])


def _rows(table: pd.DataFrame, key: str, project_id: int) -> list[dict[str, Any]]:
    return [
        {"project_id": project_id, "code": row[key], "position": n, "attributes": json.dumps(row)}
        for n, row in enumerate(filled_rows(table))
    ]


def all_projects(connection: Connection) -> list[Project]:
    rows = connection.execute(select(schema.projects).order_by(schema.projects.c.id))
    return [Project(row.id, row.name, row.settings) for row in rows]


def project_by_id(connection: Connection, project_id: int) -> Project:
    row = connection.execute(select(schema.projects).where(schema.projects.c.id == project_id)).first()
    if row is None:
        raise refusal("unknown_project", number=project_id)
    return Project(row.id, row.name, row.settings)


def update_settings(connection: Connection, project: Project, **changes: Any) -> Project:
    """Change some of its `Settings`, over whatever they are by now."""
    changed = project_by_id(connection, project.id).with_settings(**changes)
    connection.execute(schema.projects.update().filter_by(id=project.id), {"settings": changed.stored})
    return changed


def set_name(connection: Connection, project: Project, name: str) -> Project:
    """Its form keeps its identity, as phones have it."""
    name, was, own = checked_name(name), project_by_id(connection, project.id), schema.projects.c
    if connection.scalar(select(own.id).where(own.name == name, own.id != project.id)):
        raise refusal("name_taken", name=name)
    connection.execute(schema.projects.update().filter_by(id=project.id), {"name": name})
    return update_settings(connection, was, form_id=was.form_id)
