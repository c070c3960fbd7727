"""Whether a record can count in the campaign that it came for: that may be closed, or its date may be of another."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from sqlalchemy import Connection, func, select

from inventory.base.problems import Log, Problem
from inventory.store.campaigns import campaigns_of
from inventory.store.schema import records
from inventory.store.values import Campaign

# A visit this close to a campaign's others may be one of them; and this long after them, it is not.
_NEAR, _LONG_AFTER = timedelta(days=60), timedelta(days=180)
OF_THE_CAMPAIGN = ("late_record", "date_of_another_campaign")


@dataclass
class Calendar:
    connection: Connection
    project_id: int

    @cached_property
    def campaigns(self) -> list[Campaign]:
        return campaigns_of(self.connection, self.project_id)

    @property
    def has_several(self) -> bool:
        return len(self.campaigns) > 1

    def is_closed(self, number: int) -> bool:
        return self.campaigns[number - 1].is_closed

    def objections(self, number: int, day: str) -> tuple[Problem, ...]:
        """`day` is the visit's date as it is stored, or "" if it is not to be judged."""
        if not (day or self.is_closed(number)):
            return ()
        log, own = Log(), self.campaigns[number - 1]
        if own.is_closed:
            log.error("late_record", name=own.name)
        if len(day) > 4 and (other := self._likelier(own, date.fromisoformat(day))):
            log.error("date_of_another_campaign", date=day, name=own.name, other=other.name)
        return log.problems

    def _likelier(self, own: Campaign, day: date) -> Campaign | None:
        span = self._spans.get(own.number)
        if span and span[0] - _NEAR <= day <= span[1] + _NEAR:
            return None
        for other in reversed(self.campaigns):
            theirs = self._spans.get(other.number)
            if other.number > own.number and span and day > span[1] + _LONG_AFTER:
                if day >= min(_opened(other), theirs[0] - _NEAR if theirs else date.max):
                    return other
            elif (
                other.number < own.number
                and theirs
                and theirs[0] - _NEAR <= day <= theirs[1] + _NEAR
                and day < _opened(own)
            ):
                return other
        return None

    @cached_property
    def _spans(self) -> dict[int, tuple[date, date]]:
        """The first and last days of the records that count in each campaign."""
        own = records.c
        query = select(own.campaign, func.min(own.date), func.max(own.date)).group_by(own.campaign)
        rows = self.connection.execute(
            query.where(own.project_id == self.project_id, own.state == "accepted", func.length(own.date) > 4)
        )
        return {number: (date.fromisoformat(first), date.fromisoformat(last)) for number, first, last in rows}


def _opened(campaign: Campaign) -> date:
    return date.fromisoformat(campaign.created_at[:10])
