"""Campaigns, each with its own strata, plots and settings, and what was done to them."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from inventory.base.language import N_
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.store import schema
from inventory.store.database import now
from inventory.store.projects import checked_name, project_by_id, update_settings
from inventory.store.values import Campaign, Project, Setup

CLOSED, REOPENED, REDRAWN = N_("closed"), N_("reopened"), N_("strata or plots changed")
EXTENDED, LOST = N_("plots added"), N_("area lost")
# Nobody decides these: the frame that a campaign starts with, a mapping that was replaced, and a version of the form.
CARRIED, REMAPPED, FORM = "carried", "remapped", "form"
REASON_LENGTH = 1000

_c, _e = schema.campaigns.c, schema.events.c
_CAMPAIGNS = (
    select(_c.number, _c.name, _c.created_at, _c.settings, _c.fingerprint)
    .where(_c.project_id == bindparam("project"))
    .order_by(_c.number)
)


@dataclass(frozen=True)
class Event:
    campaign: int
    action: str
    who: str = ""
    reason: str = ""
    detail: str = ""
    at: str = field(default_factory=now)


@dataclass(frozen=True)
class Ground:
    """A campaign's strata and plots as rows, and the strata's outlines as WKB."""

    strata: list[dict[str, Any]]
    plots: list[dict[str, Any]]
    outlines: dict[str, bytes]


def checked_reason(reason: str) -> str:
    if not 0 < len(reason.strip()) <= REASON_LENGTH or "\0" in reason:
        raise refusal("reason_needed", most=REASON_LENGTH)
    return reason


def campaigns_of(connection: Connection, project_id: int) -> list[Campaign]:
    return [Campaign(*row) for row in connection.execute(_CAMPAIGNS, {"project": project_id})]


def find_campaign(connection: Connection, project: Project, name: str | None = None) -> Campaign:
    """By name, or the latest."""
    campaigns = campaigns_of(connection, project.id)
    if not (found := [campaign for campaign in campaigns if name in (None, campaign.name)]):
        raise refusal("unknown_campaign", name=name, names=listing((c.name for c in campaigns), 30))
    return found[-1]


def find_open(connection: Connection, project: Project, name: str | None = None) -> Campaign:
    if (campaign := find_campaign(connection, project, name)).is_closed:
        raise refusal("campaign_closed", name=campaign.name)
    return campaign


def add_campaign(connection: Connection, project: Project, name: str) -> Campaign:
    """It starts with the strata and plots of the one before, which from now on keeps its settings to itself."""
    name, earlier = checked_name(name), campaigns_of(connection, project.id)
    if any(campaign.name == name for campaign in earlier):
        raise refusal("name_taken", name=name)
    campaign, last = Campaign(len(earlier) + 1, name, now()), earlier[-1]
    update_campaign(connection, project, last, settings=last.settings or project_by_id(connection, project.id).stored)
    connection.execute(schema.campaigns.insert(), {"project_id": project.id, **vars(campaign)})
    frame = ground_of(connection, project, last) if _frame_text(connection, project, last) else None
    add_event(connection, project, Event(campaign.number, CARRIED), frame)
    return campaign


def update_campaign(connection: Connection, project: Project, campaign: Campaign, **values: str | None) -> None:
    connection.execute(schema.campaigns.update().filter_by(project_id=project.id, number=campaign.number), values)


def add_event(
    connection: Connection, project: Project, event: Event, frame: Ground | None = None, body: bytes | None = None
) -> None:
    number = (connection.scalar(select(func.max(_e.number)).where(_e.project_id == project.id)) or 0) + 1
    text = frame and json.dumps(vars(frame) | {"outlines": {name: wkb.hex() for name, wkb in frame.outlines.items()}})
    row = {"project_id": project.id, "number": number, "frame": text, "body": body}
    connection.execute(schema.events.insert(), row | vars(event))
    if event.action != FORM:
        update_settings(connection, project, revision=number)


def events_of(connection: Connection, project: Project, *actions: str, campaign: int | None = None) -> list[Event]:
    query = select(_e.campaign, _e.action, _e.who, _e.reason, _e.detail, _e.at).order_by(_e.number)
    query = query.where(_e.project_id == project.id, _e.action.in_(actions))
    return [Event(*row) for row in connection.execute(query.filter_by(campaign=campaign) if campaign else query)]


def closing_bundle(connection: Connection, project: Project, campaign: Campaign) -> bytes:
    query = select(_e.body).filter_by(project_id=project.id, campaign=campaign.number, action=CLOSED)
    return bytes(connection.scalar(query.order_by(_e.number.desc()).limit(1)) or b"")


def _frame_text(connection: Connection, project: Project, campaign: Campaign) -> str | None:
    query = select(_e.frame).where(_e.project_id == project.id, _e.campaign == campaign.number, _e.frame.is_not(None))
    return connection.scalar(query.order_by(_e.number.desc()).limit(1)) or None


def _columns(connection: Connection, project: Project, table: Any, *names: str) -> Any:
    query = select(*(table.c[name] for name in names)).where(table.c.project_id == project.id)
    return connection.execute(query.order_by(table.c.position))


def ground_of(connection: Connection, project: Project, campaign: Campaign, with_outlines: bool = True) -> Ground:
    if text := _frame_text(connection, project, campaign):
        frame = Ground(**json.loads(text))
        return replace(frame, outlines={name: bytes.fromhex(str(wkb)) for name, wkb in frame.outlines.items()})
    strata, plots = (
        json.loads(f"[{','.join(_columns(connection, project, own, 'attributes').scalars().all())}]")
        for own in (schema.strata, schema.plots)
    )
    return Ground(strata, plots, outlines_of(connection, project, campaign) if with_outlines else {})


def outlines_of(connection: Connection, project: Project, campaign: Campaign) -> dict[str, bytes]:
    if _frame_text(connection, project, campaign):
        return ground_of(connection, project, campaign).outlines
    return {code: own for code, own in _columns(connection, project, schema.strata, "code", "outline") if own}


def setup_of(connection: Connection, project: Project, campaign: Campaign | None = None) -> Setup:
    """Of the latest campaign, unless another is given."""
    campaign = campaign or find_campaign(connection, project)
    frame = ground_of(connection, project, campaign, with_outlines=False)
    return Setup(project.in_campaign(campaign), campaign, frame.strata, frame.plots)
