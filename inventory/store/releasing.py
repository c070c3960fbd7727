"""Records that were held for want of an equation or a plot, once the campaign has it."""

import json

from sqlalchemy import Connection, select

from inventory.base.language import N_
from inventory.store.content import tree_rows
from inventory.store.ledger import ACCEPTED, HELD, RESTORED, Ledger, problems_from
from inventory.store.schema import IN_FORCE, records, versions
from inventory.store.values import Setup
from inventory.store.vetting import OF_OPTIONS, Vetter

_NOW_USABLE = N_("The campaign's settings or plots now allow it")


def release_held(connection: Connection, setup: Setup) -> None:
    own = records.c
    query = select(own.number, versions.c.problems).select_from(records.join(versions, IN_FORCE))
    rows = connection.execute(
        query.where(own.project_id == setup.project.id, own.campaign == setup.campaign.number, own.state == HELD)
    )
    numbers = [
        number
        for number, problems in rows
        if all(OF_OPTIONS in one.values or one.code == "plot_not_in_project" for one in problems_from(problems))
    ]
    ledger, vetter = Ledger(connection, setup.project.id, "dasos"), Vetter(setup, setup.project.settings.mapping)
    ledger.load(numbers)
    for history in ledger.histories.values():
        stored = ledger.whole(history)
        if not vetter.vet(json.loads(stored["plot"]), tree_rows(stored["tree_columns"], stored["trees"])):
            ledger.decide(history, RESTORED, ACCEPTED, _NOW_USABLE, problems="[]")
    ledger.flush()
