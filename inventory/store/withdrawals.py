"""Records that an import shows to be no longer there. They are rejected, never erased."""

from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.store.imports import Import
from inventory.store.ledger import DELETED_UPSTREAM, MISREAD, REJECTED, WITHDRAWN, History, Ledger

# So many at once are likelier a wrong form or a server restored from a backup than a decision.
_MANY, _MANY_SHARE, _FEW = 10, 0.3, 2


def withdraw_misread(ledger: Ledger, made: Import, earlier: list[Import]) -> list[str]:
    """Those that an earlier reading of the same files gave, and this one does not. Returns their plots."""
    if not earlier:
        return []
    given = {number for one in earlier for number, _digest in one.records.values()}
    gone = [
        one for one in _unseen(ledger, made) if one.row["number"] in given and one.current["submission"] in made.hashes
    ]
    return _withdraw(ledger, gone, MISREAD)


def withdraw_deleted(ledger: Ledger, made: Import, log: Log) -> list[str]:
    """Those of the latest campaign that a pull's server no longer has, even if they first came in its export."""
    if not made.origin:
        return []
    seen = [ledger.histories[number] for number, _digest in made.records.values()]
    exports = {version["submission"] for history in seen for version in history.versions}
    hidden = {one.values["key"] for one in log.problems if one.code == "encrypted_record"}
    campaign = max(made.campaigns)
    gone = [
        one
        for one in _unseen(ledger, made)
        if one.row["campaign"] == campaign and one.row["key"] not in hidden and not one.has_overruled(WITHDRAWN)
        if one.row["origin"] == made.origin
        or (one.row["origin"] == "import" and one.versions[0]["submission"] in exports)
    ]
    n_records = len(gone) + sum(one.row["campaign"] == campaign for one in seen)
    is_many = len(gone) >= _MANY or (len(gone) > _FEW and len(gone) > _MANY_SHARE * n_records) or (gone and not seen)
    if is_many and "many_deleted" not in made.mapping.accept:
        log.doubt("many_deleted", n=len(gone), plots=listing((one.row["plot_code"] for one in gone), 20))
        return []
    return _withdraw(ledger, gone, DELETED_UPSTREAM)


def _unseen(ledger: Ledger, made: Import) -> list[History]:
    seen = {number for number, _digest in made.records.values()}
    return [
        one
        for number, one in ledger.histories.items()
        if number not in seen and one.row["state"] != REJECTED and not ledger.calendar.is_closed(one.row["campaign"])
    ]


def _withdraw(ledger: Ledger, gone: list[History], reason: str) -> list[str]:
    for history in gone:
        history.row["flagged"] = False
        ledger.decide(history, WITHDRAWN, REJECTED, reason)
    return [history.row["plot_code"] for history in gone]
