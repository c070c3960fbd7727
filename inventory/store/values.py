"""What the store gives out about projects and people."""

import json
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from inventory.base.language import N_
from inventory.base.text import fold
from inventory.estimation.options import Options, options_from_settings, options_settings
from inventory.readers.columns.mapping import Mapping
from inventory.records.particulars import Particulars
from inventory.records.protocol import Protocol

MANAGER, LEADER, VERIFIER = ROLES = (N_("manager"), N_("leader"), N_("verifier"))
CREW = "crew"


@dataclass(frozen=True)
class Remote:
    """Another server's form. `service` is `central` or `kobo`; `form` is Central's form ID or Kobo's asset UID."""

    service: str
    url: str
    form: str
    remote_project: int | None = None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """options: those that its estimates take unless told otherwise. species: those to list first on the phones.

    design: the record that `dasos design` wrote. forecast: the stands of a saved one.
    remote: where the last pull came from, and `remote_mapping` how it was read.
    form_id: that of its phone form, once its name no longer gives it. archived: it is left out of lists.
    check_cruises: the numbers of the campaigns that check another, and so stay blind.
    revision: grows when a campaign changes, so that whoever holds the project knows it to be out of date.
    """

    options: Options = field(default_factory=Options)
    mapping: Mapping = field(default_factory=Mapping)
    species: list[str] | None = None
    target_error_pct: float | None = None
    design: dict[str, Any] | None = None
    forecast: list[dict[str, Any]] | None = None
    remote: Remote | None = None
    remote_mapping: Mapping = field(default_factory=Mapping)
    particulars: Particulars = field(default_factory=Particulars)
    protocol: Protocol = field(default_factory=Protocol)
    check_cruises: list[int] | None = None
    simulated: bool = False
    form_id: str | None = None
    archived: bool | None = None
    revision: int = 0

    def to_json(self) -> str:
        pull = self.remote and {"remote": vars(self.remote), "mapping": self.remote_mapping.to_dict()}
        parts = {"mapping": self.mapping.to_dict(), "pull": pull} | {name: getattr(self, name) for name in _PLAIN}
        parts["particulars"] = vars(self.particulars) if self.particulars != Particulars() else None
        parts["protocol"] = self.protocol.to_dict() if self.protocol != Protocol() else None
        return json.dumps(
            options_settings(self.options) | {name: own for name, own in parts.items() if own is not None}
        )

    @staticmethod
    def from_json(text: str) -> "Settings":
        data = json.loads(text)
        pull = data.get("pull", {})
        return Settings(
            options=options_from_settings(data),
            mapping=Mapping.from_dict(data.get("mapping", {})),
            remote=Remote(**pull["remote"]) if pull else None,
            remote_mapping=Mapping.from_dict(pull.get("mapping", {})),
            particulars=Particulars(**data.get("particulars", {})),
            protocol=Protocol.from_dict(data.get("protocol", {})),
            **{name: data[name] for name in _PLAIN if name in data},
        )


_PLAIN = (
    "species",
    "target_error_pct",
    "design",
    "forecast",
    "simulated",
    "form_id",
    "archived",
    "revision",
    "check_cruises",
)


@dataclass(frozen=True)
class Project:
    """`stored` is its settings as the database has them, which is quick to compare."""

    id: int
    name: str
    stored: str

    @cached_property
    def settings(self) -> Settings:
        return Settings.from_json(self.stored)

    @property
    def form_id(self) -> str:
        name = re.sub("[^a-z0-9]+", "_", fold(self.name)).strip("_")[:40]
        return self.settings.form_id or f"dasos_{self.id}_{name}".rstrip("_")

    def monitoring(self, campaigns: list["Campaign"]) -> list["Campaign"]:
        """Those that are not check cruises."""
        return [one for one in campaigns if one.number not in (self.settings.check_cruises or ())]

    def with_settings(self, **changes: Any) -> "Project":
        return replace(self, stored=replace(self.settings, **changes).to_json())

    def in_campaign(self, campaign: "Campaign") -> "Project":
        """With that campaign's options and mapping."""
        if campaign.settings is None:
            return self
        own = Settings.from_json(campaign.settings)
        return self.with_settings(options=own.options, mapping=own.mapping)


@dataclass(frozen=True)
class Campaign:
    """The latest has the project's `settings` while it is open. `fingerprint` is that of its closing bundle."""

    number: int
    name: str
    created_at: str
    settings: str | None = None
    fingerprint: str | None = None

    @property
    def is_closed(self) -> bool:
        return self.fingerprint is not None


@dataclass(frozen=True)
class Setup:
    """A campaign with its strata and plots as they were designed. `project` has that campaign's settings."""

    project: Project
    campaign: Campaign
    strata: list[dict[str, Any]]
    plots: list[dict[str, Any]]

    def with_settings(self, **changes: Any) -> "Setup":
        return replace(self, project=self.project.with_settings(**changes))


@dataclass(frozen=True)
class User:
    """The administrator, who is the first account, manages every project. `stamp` changes to end all sessions."""

    name: str
    stamp: str
    administrator: bool
    roles: dict[int, str]

    def role_in(self, project_id: int) -> str | None:
        return MANAGER if self.administrator else self.roles.get(project_id)

    @property
    def may_plan(self) -> bool:
        return self.administrator or MANAGER in self.roles.values()


@dataclass(frozen=True)
class Bearer:
    """Whoever holds a token. `role` is `crew`, `manager` or `verifier`."""

    project: Project
    name: str
    role: str
