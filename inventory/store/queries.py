"""Lists of records and their histories, for people and for the API."""

import json
from collections.abc import Sequence
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, exists, func, select

from inventory.base.problems import refusal
from inventory.store.campaigns import campaigns_of, setup_of
from inventory.store.content import changes, tree_rows
from inventory.store.ledger import ACCEPTED, CONFLICT, HELD, REJECTED, SUPERSEDED, problems_from
from inventory.store.originals import attachments_of
from inventory.store.schema import IN_FORCE, campaigns, events, imports, records, submissions, versions
from inventory.store.values import Project

MOST_CHANGES = 20
_r, _v, _other = records.c, versions.c, records.alias("other").c
# An accepted record does not count while an earlier accepted one stands for its plot.
IS_SECOND: ColumnElement[bool] = (_r.state == ACCEPTED) & exists().where(
    _other.project_id == _r.project_id,
    _other.campaign == _r.campaign,
    _other.plot_code == _r.plot_code,
    _other.state == ACCEPTED,
    _other.number + 0 < _r.number,  # the sum keeps SQLite on the index by plot; by number it would scan them all
)
NEEDS_REVIEW = (_r.state == HELD) | _r.conflict | _r.flagged | IS_SECOND


def _summaries(project_id: int) -> Select[*tuple[Any, ...]]:
    named = (campaigns.c.project_id == _r.project_id) & (campaigns.c.number == _r.campaign)
    columns = (
        _r.number.label("record"), _r.key, campaigns.c.name.label("campaign"), _r.plot_code.label("plot_id"), _r.state,
        _r.conflict, _r.flagged, IS_SECOND.label("duplicate"), _r.version, _v.n_trees, _v.who, _v.at, _v.problems,
    )  # fmt: skip
    return (
        select(*columns)
        .select_from(records.join(versions, IN_FORCE).join(campaigns, named))
        .where(_r.project_id == project_id)
    )


def _summary(row: Any) -> dict[str, Any]:
    return dict(row) | {
        "duplicate": bool(row["duplicate"]),
        "problems": [p.to_dict() for p in problems_from(row["problems"])],
    }


def list_records(
    connection: Connection,
    project_id: int,
    campaign: int,
    *,
    to_review: bool = False,
    plot: str | None = None,
    start: int = 0,
    most: int | None = None,
) -> tuple[list[dict[str, Any]], int]:
    """One page of a campaign's records, and how many there are in all."""
    filters = [_r.project_id == project_id, _r.campaign == campaign]
    filters += [NEEDS_REVIEW] * to_review + [_r.plot_code == plot] * (plot is not None)
    total = connection.scalar(select(func.count()).select_from(records).where(*filters)) or 0
    rows = connection.execute(_summaries(project_id).where(*filters).order_by(_r.number).offset(start).limit(most))
    return [_summary(row) for row in rows.mappings()], total


def record_detail(connection: Connection, project_id: int, number: int) -> dict[str, Any]:
    """A record with its content in force, its photos and every version."""
    row = (
        connection.execute(_summaries(project_id).where(_r.number == number)).mappings().first()
        if number < 2**31
        else None
    )
    if row is None:
        raise refusal("unknown_record", number=number)
    sent = (submissions.c.project_id == _v.project_id) & (submissions.c.sha256 == _v.submission)
    query = (
        select(versions, submissions.c.name.label("file"))
        .join(submissions, sent)
        .where(_v.project_id == project_id, _v.record == number)
    )
    history = [
        {
            name: one[name]
            for name in ("action", "state", "who", "at", "reason", "detail", "instance_id", "submission", "file")
        }
        | {
            "version": one["number"],
            "plot": json.loads(one["plot"]),
            "trees": tree_rows(one["tree_columns"], one["trees"]),
        }
        for one in connection.execute(query.order_by(_v.number)).mappings()
    ]
    standing = None
    for one in history:  # each version against the one that was in force when it came
        one["changes"] = list(islice(changes(standing, one), MOST_CHANGES)) if standing else []
        standing = standing if one["action"] in (CONFLICT, SUPERSEDED) else one
    current = history[row["version"] - 1]
    content = {"plot": current["plot"], "trees": current["trees"]}
    return (
        _summary(row) | content | {"versions": history, "attachments": attachments_of(connection, project_id, number)}
    )


def change_mark(connection: Connection, project_id: int) -> int:
    """Grows with every change to a project's records, as these rows are only ever added."""
    counts = (
        select(func.count()).select_from(own).where(own.c.project_id == project_id)
        for own in (versions, imports, events)
    )
    return sum(connection.scalar(count) or 0 for count in counts)


def describe_project(connection: Connection, project: Project) -> dict[str, Any]:
    setup = setup_of(connection, project)
    statuses = [plot.get("plot_status") for plot in setup.plots]
    counts = select(_r.campaign, func.count()).where(_r.project_id == project.id).group_by(_r.campaign)
    stored, waiting = (dict(connection.execute(query).all()) for query in (counts, counts.where(NEEDS_REVIEW)))
    return {
        "id": project.id,
        "name": project.name,
        "archived": bool(project.settings.archived),
        "n_plots": statuses.count("pending"),
        "n_reserve": statuses.count("reserve"),
        "strata": setup.strata,
        "campaigns": [
            {
                "name": one.name,
                "created_at": one.created_at,
                "closed": one.is_closed,
                "fingerprint": one.fingerprint,
                "n_records": stored.get(one.number, 0),
                "n_to_review": waiting.get(one.number, 0),
            }
            for one in campaigns_of(connection, project.id)
        ],
        "options": project.settings.options.to_dict(),
        "species": project.settings.species,
        "target_error_pct": project.settings.target_error_pct,
        "mapping": project.settings.mapping.to_dict(),
    }


def plots_to_review(connection: Connection, project_id: int, campaign: int) -> frozenset[str]:
    return frozenset(
        connection.scalars(
            select(_r.plot_code).where(_r.project_id == project_id, _r.campaign == campaign, NEEDS_REVIEW)
        )
    )


def stored_version(connection: Connection, project_id: int, record: int, number: int) -> Any:
    return connection.execute(select(versions).filter_by(project_id=project_id, record=record, number=number)).one()


def rival_records(connection: Connection, record: dict[str, Any]) -> Sequence[int]:
    """The other records of a record's plot and campaign that are not rejected."""
    same = select(_r.number).filter_by(**{name: record[name] for name in ("project_id", "campaign", "plot_code")})
    return connection.scalars(same.where(_r.number != record["number"], _r.state != REJECTED)).all()


_WAITS = (
    select(_r.number)
    .join(versions, (_v.project_id == _r.project_id) & (_v.record == _r.number))
    .where(_r.project_id == bindparam("project"), _v.instance_id == bindparam("which"), NEEDS_REVIEW)
)


def awaits_review(connection: Connection, project_id: int, instance_id: str) -> bool:
    """Whether the record that has this version does."""
    return bool(connection.scalar(_WAITS, {"project": project_id, "which": instance_id}))


def visited_plots(connection: Connection, project_id: int, campaign: int) -> frozenset[str]:
    own = select(_r.plot_code).where(_r.project_id == project_id, _r.campaign == campaign, _r.state != REJECTED)
    return frozenset(connection.scalars(own))


def has_key(connection: Connection, project_id: int, key: str) -> bool:
    return bool(connection.scalar(select(_r.number).where(_r.project_id == project_id, _r.key == key)))


def has_records(connection: Connection, project_id: int) -> bool:
    return bool(connection.scalar(select(_r.number).where(_r.project_id == project_id).limit(1)))
