"""The history of records: what each arrival means, given what came before. Phones, imports and pulls all go here."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Integer, bindparam, func, select, union_all

from inventory.base.language import N_
from inventory.base.problems import Log, Problem
from inventory.readers.exports.visits import REJECTED_UPSTREAM
from inventory.records.columns import FIELDS
from inventory.store.content import INCIDENTAL, Content
from inventory.store.database import now
from inventory.store.schema import records, versions

ACCEPTED, HELD, REJECTED = N_("accepted"), N_("held"), N_("rejected")
# Arrivals: the first, a later one in force, one that was out of date when it came, and one that awaits a decision.
RECEIVED, EDITED, SUPERSEDED, CONFLICT = N_("received"), N_("edited"), N_("superseded"), N_("conflict")
# Decisions, here or on the server that the record came from.
CORRECTED, APPROVED, CHOSEN = N_("corrected"), N_("approved"), N_("chosen")
WITHDRAWN, RESTORED = N_("withdrawn"), N_("restored")
DELETED_UPSTREAM = N_("Deleted in ODK Central or KoboToolbox")
MISREAD = N_("Left out when its file was read again")
_REPLACED = N_("Replaced by its edit, which arrived first")

_r, _v = records.c, versions.c
_LIGHT = (
    _v.record,
    _v.number,
    _v.action,
    _v.state,
    _v.instance_id,
    _v.replaces,
    _v.revision,
    _v.digest,
    _v.plot,
    _v.tree_columns,
    _v.submission,
)
_IN_PROJECT = bindparam("project", type_=Integer)
_RELATED = union_all(
    select(_r.number).where(_r.project_id == _IN_PROJECT, _r.key == bindparam("key")),
    select(_v.record).where(_v.project_id == _IN_PROJECT, _v.instance_id == bindparam("instance")),
    select(_v.record).where(_v.project_id == _IN_PROJECT, _v.instance_id == bindparam("replaces")),
    select(_v.record).where(_v.project_id == _IN_PROJECT, _v.replaces == bindparam("instance")),
)
_LAST_NUMBER = select(func.max(_r.number)).where(_r.project_id == _IN_PROJECT)
_UPDATE = records.update().where(_r.project_id == _IN_PROJECT, _r.number == bindparam("which"))
_INSERT = {table: table.insert() for table in (records, versions)}


@dataclass(frozen=True, slots=True)
class Arrival:
    """One version of a record, read and checked. `submission` is the hash of the stored bytes that it came in."""

    key: str
    content: Content
    submission: str
    campaign: int
    instance_id: str = ""
    replaces: str = ""
    revision: int = 0
    is_xml: bool = False
    rejected: bool = False
    errors: tuple[Problem, ...] = ()
    detail: str = ""


@dataclass(slots=True)
class History:
    """A record's row, and the light columns of its versions."""

    row: dict[str, Any]
    versions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def current(self) -> dict[str, Any]:
        return self.versions[int(self.row["version"]) - 1]

    @property
    def is_corrected(self) -> bool:
        """Whether the office has changed it since the field last did."""
        actions = [v["action"] for v in self.versions if v["action"] in (RECEIVED, EDITED, CORRECTED, CHOSEN)]
        return CORRECTED in actions and actions[-1] in (CORRECTED, CHOSEN)


class Ledger:
    """Adds versions to a project's records, inside `Database.writing`. Nothing is written until `flush`.

    `origin` names where new records come from. `live` says that it shows their present state, as a file may not.
    """

    def __init__(self, connection: Connection, project_id: int, who: str, origin: str = "", live: bool = False) -> None:
        self.connection, self.project_id, self.who, self.origin, self.live = connection, project_id, who, origin, live
        self.histories: dict[int, History] = {}
        self._by_key: dict[str, History] = {}
        self._by_instance: dict[str, History] = {}
        self._by_replaced: dict[str, History] = {}
        self._last: int = connection.scalar(_LAST_NUMBER, {"project": project_id}) or 0
        self._stored, self._now = self._last, now()
        self._touched: dict[int, History] = {}
        self._versions: list[dict[str, Any]] = []

    def load(self, numbers: Sequence[int] | None = None) -> None:
        """Read the histories of some records, or of all."""
        own = select(records).where(_r.project_id == self.project_id)
        past = select(*_LIGHT).where(_v.project_id == self.project_id).order_by(_v.record, _v.number)
        if numbers is not None:
            own, past = own.where(_r.number.in_(numbers)), past.where(_v.record.in_(numbers))
        found = defaultdict(list)
        for version in self.connection.execute(past).mappings():
            found[version["record"]].append(dict(version))
        for row in self.connection.execute(own).mappings():
            history = self.histories[row["number"]] = self._by_key[row["key"]] = History(
                dict(row), found[row["number"]]
            )
            for one in history.versions:
                self._index(history, one)

    def load_related(self, arrival: Arrival) -> None:
        wanted = {
            "project": self.project_id,
            "key": arrival.key,
            "instance": arrival.instance_id or None,
            "replaces": arrival.replaces or None,
        }
        if numbers := self.connection.scalars(_RELATED, wanted).all():
            self.load(numbers)

    def take(self, arrival: Arrival, always_keep: bool = False) -> tuple[History, str]:
        """Place an arrival. Returns its record, and `new`, `changed`, `conflict` or `unchanged`.

        `always_keep` gives it a version even if its measurements are known, as its remarks or photos may not be.
        """
        same, before = self._by_instance.get(arrival.instance_id), self._by_instance.get(arrival.replaces)
        after = self._by_replaced.get(arrival.instance_id)
        history = same or after or before or self._by_key.get(arrival.key)
        if history is None:
            self._last += 1
            row = {
                "project_id": self.project_id,
                "number": self._last,
                "campaign": arrival.campaign,
                "key": arrival.key,
            }
            history = self.histories[self._last] = self._by_key[arrival.key] = History(
                row | {"origin": self.origin, "conflict": False}
            )
            self._arrive(history, arrival, RECEIVED)
            return history, "new"
        if before and after and before is not after and not same:  # the link that two halves of one chain lacked
            self.decide(before, WITHDRAWN, REJECTED, _REPLACED)
        if self.live and history.row["origin"] != self.origin:
            history.row["origin"], self._touched[history.row["number"]] = self.origin, history
        action = self._meaning(history, arrival) or (SUPERSEDED if always_keep else "")
        if action:
            self._arrive(history, arrival, action)
        elif (arrival.instance_id or None) == history.current["instance_id"] and not arrival.is_xml:
            return history, self._follow_upstream(history, arrival)
        return history, {EDITED: "changed", CONFLICT: "conflict"}.get(action, "unchanged")

    def of_key(self, key: str) -> History | None:
        return self._by_key.get(key)

    def decide(
        self, history: History, action: str, state: str, reason: str, of: int | None = None, **changes: Any
    ) -> None:
        """Put in force a copy of the current version, or of version `of`, with a new state and any changes."""
        number = of or history.row["version"]
        key = (_v.project_id == self.project_id, _v.record == history.row["number"], _v.number == number)
        old = history.versions[number - 1]
        old = old if "trees" in old else dict(self.connection.execute(select(versions).where(*key)).mappings().one())
        self._add(history, old | {"action": action, "state": state, "reason": reason, "detail": ""} | changes, True)

    @property
    def has_changes(self) -> bool:
        return bool(self._versions)

    def flush(self) -> None:
        if new := [history.row for number, history in self._touched.items() if number > self._stored]:
            self.connection.execute(_INSERT[records], new)
        changed = [
            {
                "project": self.project_id,
                "which": number,
                **{name: history.row[name] for name in ("version", "plot_code", "state", "conflict", "origin")},
            }
            for number, history in self._touched.items()
            if number <= self._stored
        ]
        if changed:
            self.connection.execute(_UPDATE, changed)
        if self._versions:
            self.connection.execute(_INSERT[versions], self._versions)
        self._stored, self._touched, self._versions = self._last, {}, []

    def _meaning(self, history: History, arrival: Arrival) -> str:
        """What an arrival is to a record that exists; "" if it brings nothing new."""
        current, instance = history.current, arrival.instance_id or None
        twins = [one for one in history.versions if one["instance_id"] == instance]
        repeats = [one for one in twins if one["digest"] == arrival.content.digest]
        edit = CONFLICT if history.is_corrected else EDITED  # a field edit must not undo a correction unseen
        if arrival.is_xml:
            if twins:
                return "" if repeats else CONFLICT
            if arrival.instance_id in self._by_replaced or arrival.instance_id == history.row["key"]:
                return SUPERSEDED
            return edit if arrival.replaces == current["instance_id"] else CONFLICT
        if instance == current["instance_id"]:
            known = arrival.content.digest == current["digest"] or any(one["action"] == CONFLICT for one in repeats)
            if known or arrival.revision < current["revision"]:
                return ""
            read_again = arrival.submission == current["submission"]  # the same file, with a doubt answered
            displaces = arrival.revision == current["revision"] and not read_again and _displaces(arrival, current)
            return CONFLICT if displaces else edit
        if twins:
            return ""
        stale = not self.live and (arrival.revision < current["revision"] or arrival.instance_id == history.row["key"])
        return SUPERSEDED if stale else edit

    def _follow_upstream(self, history: History, arrival: Arrival) -> str:
        withdrawn = history.current["action"] == WITHDRAWN
        overruled = history.current["action"] == APPROVED and any(
            one["action"] == WITHDRAWN for one in history.versions
        )
        if arrival.rejected and history.row["state"] != REJECTED and not overruled:
            self.decide(history, WITHDRAWN, REJECTED, REJECTED_UPSTREAM)
        elif withdrawn and not arrival.rejected:
            # A file may simply be older than the rejection, so a person has to confirm it.
            errors = arrival.errors + (() if self.live else _back_from_rejection())
            self.decide(history, RESTORED, HELD if errors else ACCEPTED, "", problems=problems_text(errors))
        else:
            return "unchanged"
        return "changed"

    def _arrive(self, history: History, arrival: Arrival, action: str) -> None:
        errors = arrival.errors
        if action == EDITED and history.current["action"] == REJECTED:
            errors += _back_from_rejection()
        version = arrival.content.columns() | {
            "action": action,
            "state": HELD if errors else ACCEPTED,
            "reason": "",
            "detail": arrival.detail,
            "submission": arrival.submission,
            "instance_id": arrival.instance_id or None,
            "replaces": arrival.replaces or None,
            "revision": arrival.revision,
            "problems": problems_text(errors),
        }
        self._add(history, version, action in (RECEIVED, EDITED))
        history.row["conflict"] |= action == CONFLICT
        if arrival.rejected and action in (RECEIVED, EDITED):
            self.decide(history, WITHDRAWN, REJECTED, REJECTED_UPSTREAM)

    def _add(self, history: History, version: dict[str, Any], in_force: bool) -> None:
        number = history.row["number"]
        version.update(
            project_id=self.project_id, record=number, number=len(history.versions) + 1, who=self.who, at=self._now
        )
        history.versions.append(version)
        self._versions.append(version)
        self._touched[number] = history
        self._index(history, version)
        if in_force:
            history.row.update(version=version["number"], plot_code=version["plot_code"], state=version["state"])

    def _index(self, history: History, version: dict[str, Any]) -> None:
        if version["instance_id"]:
            self._by_instance[version["instance_id"]] = history
        if version["replaces"]:
            self._by_replaced[version["replaces"]] = history


def _displaces(arrival: Arrival, current: dict[str, Any]) -> bool:
    """Whether a file that brings a record again does more than mend it: it lacks or cannot read what was known, or is
    of another visit.
    """
    was, now = json.loads(current["plot"]), json.loads(arrival.content.plot)
    lost = (was.keys() - now.keys() - INCIDENTAL) & FIELDS["plots"].keys()
    lost |= (set(current["tree_columns"].split(",")) - set(arrival.content.tree_columns.split(","))) & FIELDS[
        "trees"
    ].keys()
    other_visit = any(was[name] != now[name] for name in ("date", "crew") if name in was and name in now)
    return bool(lost or (other_visit and not arrival.instance_id) or (arrival.errors and current["state"] == ACCEPTED))


def problems_text(problems: Sequence[Problem]) -> str:
    return json.dumps([problem.to_json() for problem in problems[:50]]) if problems else "[]"


def problems_from(text: str) -> list[Problem]:
    return [Problem.from_json(data) for data in json.loads(text)]


def _back_from_rejection() -> tuple[Problem, ...]:
    log = Log()
    log.error("was_rejected")
    return log.problems
