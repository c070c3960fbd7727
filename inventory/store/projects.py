"""Projects: their design, settings and campaigns."""

import json
from collections.abc import Mapping as Dictionary
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Connection, bindparam, func, select

from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.records.columns import Table
from inventory.records.designed import DesignedPlot
from inventory.records.inventory import Inventory, filled_rows, is_one_of
from inventory.store import schema
from inventory.store.database import Database, now
from inventory.store.values import Campaign, Project, Settings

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
    # Whether a plot was measured is for its records to say.
    waiting = design.plots.assign(
        plot_status=["reserve" if one else "pending" for one in is_one_of(design.plots, "plot_status", "reserve")]
    )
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
        add_campaign(connection, project, campaign)
    return project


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


def designed_rows(connection: Connection, project: Project, table: Table) -> list[dict[str, Any]]:
    """The project's `plots` or `strata`, as they were designed."""
    own = schema.metadata.tables[table]
    texts = connection.scalars(select(own.c.attributes).where(own.c.project_id == project.id).order_by(own.c.position))
    rows: list[dict[str, Any]] = json.loads(f"[{','.join(texts)}]")
    return rows


def designed(connection: Connection, project: Project) -> list[DesignedPlot]:
    return [DesignedPlot.from_row(row) for row in designed_rows(connection, project, "plots")]


def outlines_of(connection: Connection, project: Project) -> dict[str, bytes]:
    own = schema.strata.c
    rows = connection.execute(select(own.code, own.outline).where(own.project_id == project.id).order_by(own.position))
    return {code: outline for code, outline in rows if outline}


def campaigns_of(connection: Connection, project: Project) -> list[Campaign]:
    own = schema.campaigns.c
    return [
        Campaign(*row)
        for row in connection.execute(
            select(own.number, own.name, own.created_at).where(own.project_id == project.id).order_by(own.number)
        )
    ]


def find_campaign(connection: Connection, project: Project, name: str | None = None) -> Campaign:
    """By name, or the latest."""
    campaigns = campaigns_of(connection, project)
    if not (found := [campaign for campaign in campaigns if name in (None, campaign.name)]):
        raise refusal("unknown_campaign", name=name, names=listing((c.name for c in campaigns), 30))
    return found[-1]


def add_campaign(connection: Connection, project: Project, name: str) -> Campaign:
    """A new visit of the same plots. Records go to it from now on, unless their form was filled for an earlier one."""
    name, earlier = checked_name(name), campaigns_of(connection, project)
    if any(campaign.name == name for campaign in earlier):
        raise refusal("name_taken", name=name)
    campaign = Campaign(len(earlier) + 1, name, now())
    connection.execute(schema.campaigns.insert(), {"project_id": project.id, **vars(campaign)})
    return campaign


_CAMPAIGNS = select(schema.campaigns.c.number).where(schema.campaigns.c.project_id == bindparam("project"))


def campaign_numbers(connection: Connection, project_id: int) -> Sequence[int]:
    return connection.scalars(_CAMPAIGNS, {"project": project_id}).all()


@dataclass(frozen=True)
class Setup:
    """A project with its strata and plots as they were designed."""

    project: Project
    strata: list[dict[str, Any]]
    plots: list[dict[str, Any]]

    @staticmethod
    def of(connection: Connection, project: Project) -> "Setup":
        return Setup(project, designed_rows(connection, project, "strata"), designed_rows(connection, project, "plots"))
