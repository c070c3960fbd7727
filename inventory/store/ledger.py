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
from inventory.store.calendar import Calendar
from inventory.store.content import Content, date_of, displaces
from inventory.store.database import insert_rows, now
from inventory.store.schema import records, versions

ACCEPTED, HELD, REJECTED = N_("accepted"), N_("held"), N_("rejected")
# Arrivals: the first, a later one in force, one that was out of date when it came, and one that awaits a decision.
RECEIVED, EDITED, SUPERSEDED, CONFLICT = N_("received"), N_("edited"), N_("superseded"), N_("conflict")
ARRIVALS = (RECEIVED, EDITED, SUPERSEDED, CONFLICT)
# Decisions, here or on the server that the record came from.
CORRECTED, APPROVED, CHOSEN = N_("corrected"), N_("approved"), N_("chosen")
WITHDRAWN, RESTORED = N_("withdrawn"), N_("restored")
MOVED, FLAGGED, CLEARED = N_("moved"), N_("flagged"), N_("cleared")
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
    _v.n_trees,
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
    flagged: bool = False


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

    def has_overruled(self, action: str) -> bool:
        """Whether the office has approved it since its server last did this, and the field has not changed it."""
        actions = [v["action"] for v in self.versions if v["action"] in (action, EDITED, APPROVED, CHOSEN)]
        since = actions[len(actions) - actions[::-1].index(action) :] if action in actions else []
        return bool(since) and EDITED not in since


class Ledger:
    """Adds versions to a project's records, inside `Database.writing`. Nothing is written until `flush`.

    `origin` names where new records come from. `live` says that it shows their present state, as a file may not.
    `read_again` has the hashes of files that are being read another way, to answer a doubt. `checks_dates` is off
    where a person has said which campaign some tables are of.
    """

    def __init__(self, connection: Connection, project_id: int, who: str, origin: str = "", live: bool = False) -> None:
        self.connection, self.project_id, self.who, self.origin, self.live = connection, project_id, who, origin, live
        self.calendar, self.checks_dates, self.read_again = Calendar(connection, project_id), True, set[str]()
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
                row | {"origin": self.origin, "conflict": False, "flagged": False}
            )
            self._arrive(history, arrival, RECEIVED)
            self._follow_flag(history, arrival)
            return history, "new"
        if before and after and before is not after and not same and not self.is_frozen(before):
            self.decide(before, WITHDRAWN, REJECTED, _REPLACED)  # the link that two halves of one chain lacked
        if self.live and history.row["origin"] != self.origin:
            history.row["origin"], self._touched[history.row["number"]] = self.origin, history
        action = self._meaning(history, arrival) or (SUPERSEDED if always_keep else "")
        action = CONFLICT if action == EDITED and self.is_frozen(history) else action
        outcome = {EDITED: "changed", CONFLICT: "conflict"}.get(action, "unchanged")
        if action:
            self._arrive(history, arrival, action)
        if (
            (arrival.instance_id or None) == history.current["instance_id"]
            and not arrival.is_xml
            and not self.is_frozen(history)
        ):
            followed = [not action and self._follow_rejection(history, arrival), self._follow_flag(history, arrival)]
            outcome = "changed" if any(followed) and outcome == "unchanged" else outcome
        return history, outcome

    def is_frozen(self, history: History) -> bool:
        """Its campaign is closed, and it is not merely waiting there."""
        return self.calendar.is_closed(history.row["campaign"]) and history.row["state"] != HELD

    def whole(self, history: History, number: int | None = None) -> dict[str, Any]:
        """A version with its content: the one in force, unless another is asked for."""
        number = number or history.row["version"]
        key = (_v.project_id == self.project_id, _v.record == history.row["number"], _v.number == number)
        own = history.versions[number - 1]
        return own if "trees" in own else dict(self.connection.execute(select(versions).where(*key)).mappings().one())

    def of_key(self, key: str) -> History | None:
        return self._by_key.get(key)

    def decide(
        self, history: History, action: str, state: str, reason: str, of: int | None = None, **changes: Any
    ) -> None:
        """Put in force a copy of the current version, or of version `of`, with a new state and any changes."""
        old = self.whole(history, of)
        self._add(history, old | {"action": action, "state": state, "reason": reason, "detail": ""} | changes, True)

    @property
    def has_changes(self) -> bool:
        return bool(self._versions)

    def flush(self) -> None:
        if new := [history.row for number, history in self._touched.items() if number > self._stored]:
            insert_rows(self.connection, _INSERT[records], new)
        changed = [
            {
                "project": self.project_id,
                "which": number,
                **{name: history.row[name] for name in history.row if name not in ("project_id", "number")},
            }
            for number, history in self._touched.items()
            if number <= self._stored
        ]
        if changed:
            self.connection.execute(_UPDATE, changed)
        if self._versions:
            insert_rows(self.connection, _INSERT[versions], self._versions)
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
            if arrival.revision > current["revision"] or current["submission"] in self.read_again:
                return edit
            return (
                CONFLICT
                if (repeats and not self.live)
                or displaces(arrival.content, arrival.instance_id, self.whole(history))
                or (arrival.errors and current["state"] == ACCEPTED)
                else edit
            )
        if twins:
            return ""
        stale = not self.live and (arrival.revision < current["revision"] or arrival.instance_id == history.row["key"])
        return SUPERSEDED if stale else edit

    def _follow_rejection(self, history: History, arrival: Arrival) -> bool:
        if arrival.rejected and history.row["state"] != REJECTED and not history.has_overruled(WITHDRAWN):
            self.decide(history, WITHDRAWN, REJECTED, REJECTED_UPSTREAM)
        elif history.current["action"] == WITHDRAWN and not arrival.rejected:
            # A file may simply be older than the rejection, so a person has to confirm it.
            errors = arrival.errors + (() if self.live else _back_from_rejection())
            self.decide(history, RESTORED, HELD if errors else ACCEPTED, "", problems=problems_text(errors))
        else:
            return False
        return True

    def _follow_flag(self, history: History, arrival: Arrival) -> bool:
        """A record that has issues on its server still counts, as it does in an export, and waits for review."""
        state = history.row["state"]
        if (
            arrival.flagged == history.row["flagged"]
            or state == REJECTED
            or (arrival.flagged and history.has_overruled(FLAGGED))
        ):
            return False
        history.row["flagged"] = arrival.flagged
        self.decide(history, FLAGGED if arrival.flagged else CLEARED, state, "")
        return True

    def _arrive(self, history: History, arrival: Arrival, action: str) -> None:
        day = date_of(arrival.content.plot) if self.checks_dates and self.calendar.has_several else ""
        vouched = action != RECEIVED and history.row["state"] == ACCEPTED and day == history.row["date"]
        errors = arrival.errors + self.calendar.objections(history.row["campaign"], "" if vouched else day)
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
            history.row["date"] = date_of(version["plot"])

    def _index(self, history: History, version: dict[str, Any]) -> None:
        if version["instance_id"]:
            self._by_instance[version["instance_id"]] = history
        if version["replaces"]:
            self._by_replaced[version["replaces"]] = history


def is_unread_value(problem: Problem) -> bool:
    """It holds what was typed in a cell that the record has blank."""
    return bool(problem.place.column) and "value" in problem.values and problem.severity == "error"


def problems_text(problems: Sequence[Problem]) -> str:
    kept = [problem.to_json() for n, problem in enumerate(problems) if n < 50 or is_unread_value(problem)]
    return json.dumps(kept) if kept else "[]"


def problems_from(text: str) -> list[Problem]:
    return [Problem.from_json(data) for data in json.loads(text)]


def _back_from_rejection() -> tuple[Problem, ...]:
    log = Log()
    log.error("was_rejected")
    return log.problems
