"""The decisions that a bundle shows to its reader, against those that its tables were made with."""

import json
import re
from collections import Counter

from inventory.audit.bundle import DECISIONS
from inventory.audit.comparing import table_rows
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import as_text
from inventory.records.inventory import Decision
from inventory.store.content import Content, Row, tree_rows
from inventory.store.decisions import decision_in
from inventory.store.ledger import CORRECTED

_OLD_VALUE = re.compile(r": [^;]*? → ")


def check_decisions(history: dict[int, list[Row]], stated: bytes, log: Log) -> None:
    """Every exclusion and correction in the records' history is in the table of decisions."""
    shown = [Decision(**row) for row in table_rows(stated)]
    for number, own in history.items():
        state = next(row["state"] for row in own if row["in_force"] == "True")
        if any(one not in shown for row in own if (one := decision_in(row, state))):
            log.error("correction_undeclared", Place(DECISIONS), record=number)


def is_declared(was: Content, now: Content, history: list[Row]) -> bool:
    """Whether a record's corrections name each value that it has gained, and say so if it lost values or trees."""
    said = "; ".join(_OLD_VALUE.sub(" ", row["detail"]) for row in history if row["action"] == CORRECTED)
    old, new = _cells(was), _cells(now)
    gained = {as_text(value) for _name, value in new - old}
    fewer = new.total() < old.total() or now.n_trees < was.n_trees
    named = all(re.search(rf" {re.escape(value)}(?:[,;]|$)", said) for value in gained)
    return named and (not fewer or "−" in said or "–" in said)


def _cells(content: Content) -> Counter[tuple[str, str | float]]:
    rows = [json.loads(content.plot), *tree_rows(content.tree_columns, content.trees)]
    return Counter(cell for row in rows for cell in row.items())
