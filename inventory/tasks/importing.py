"""Bring files into a stored project: all or nothing, and twice is the same as once."""

from dataclasses import dataclass, field, replace
from typing import Any

from inventory.base.language import _
from inventory.base.problems import DataError, Log, Problem
from inventory.base.progress import step
from inventory.base.strictness import stop_on_doubts
from inventory.base.text import listing
from inventory.estimation.doubts import explained
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File
from inventory.readers.cells.toml import parse_toml
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.store.batches import Understanding, read_batch
from inventory.store.database import Database
from inventory.store.imports import Import, files_of, imports_of, keep_import
from inventory.store.ledger import ACCEPTED, DELETED_UPSTREAM, HELD, MISREAD, REJECTED, WITHDRAWN, Arrival, Ledger
from inventory.store.originals import keep_submission
from inventory.store.projects import Setup, campaigns_of, find_campaign, update_settings
from inventory.store.values import Project, Remote
from inventory.store.vetting import Vetter
from inventory.tasks.import_doubts import Trial
from inventory.tasks.receiving import receive

OUTCOMES = ("new", "changed", "unchanged", "conflict", "deleted")


@dataclass
class ImportReport(Understanding):
    """plots: the plot codes under each outcome, and under `held` and `rejected`."""

    dry_run: bool
    plots: dict[str, list[str]] = field(default_factory=lambda: {name: [] for name in (*OUTCOMES, HELD, REJECTED)})
    n_trees: int = 0
    campaigns: list[str] = field(default_factory=list)
    warnings: tuple[Problem, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        counts = {name: len(codes) for name, codes in self.plots.items()}
        listed = {name: codes for name, codes in self.plots.items() if name != "unchanged"}
        return {
            "dry_run": self.dry_run,
            **counts,
            "n_trees": self.n_trees,
            "campaigns": self.campaigns,
            "plots": listed,
        }


def import_inputs(
    database: Database,
    project: Project,
    inputs: Inputs,
    who: str,
    *,
    campaign: str | None = None,
    report: ImportReport | None = None,
    origin: str = "",
    take_anything: bool = False,
) -> ImportReport:
    """`report` says whether it is a dry run, and shows how the files were understood even if they are refused.

    origin: the server whose whole form this is, so that what it no longer has is withdrawn.
    take_anything: hold a record that the mapping does not fit, as its sender will not send it again.
    """
    report, log = report or ImportReport(False), Log()
    inputs = replace(inputs, mapping=project.settings.mapping | inputs.mapping)
    with database.reading() as connection:
        setup, every = Setup.of(connection, project), campaigns_of(connection, project)
        numbers = [one.number for one in ([find_campaign(connection, project, campaign)] if campaign else every)]
    trial = Trial(inputs, setup, numbers)
    try:
        batch = read_batch(inputs, setup, numbers, log, report, take_anything)
    except DataError as error:
        raise explained(error, log.problems, trial.read) from None
    arrivals, questions = batch.arrivals, tuple(problem for problem in log.problems if problem.standing)
    if not take_anything:
        log.settle(trial.doubts(batch, log.problems))
        stop_on_doubts(log.problems)
    step(_("Storing the records"))
    with database.writing(project.id) as connection:
        ledger = Ledger(connection, project.id, who, origin or "import", live=bool(origin))
        if take_anything and len(arrivals) == 1:
            ledger.load_related(arrivals[0])
        else:
            ledger.load()
        made = Import(
            who=who,
            files=files_of(inputs),
            mapping=inputs.mapping,
            campaigns=numbers,
            origin=origin,
            questions=questions,
            other_units=tuple(batch.other_units),
            doubted=tuple(problem.code for problem in log.problems if problem.standing),
            records=_place(ledger, arrivals, origin, report),
        )
        earlier = [] if take_anything else imports_of(connection, project.id)
        _withdraw_misread(ledger, made, earlier, report)
        if batch.typed_in:
            batch.typed_in.check_against(ledger, every, bool(campaign), log)
            log.stop_on_errors()
        before = next((one for one in earlier if one.records.keys() & made.records.keys()), None)
        is_news = ledger.has_changes or bool(
            made.records and not take_anything and not (before and made.says_the_same(before))
        )
        if is_news and not report.dry_run:
            for file in inputs.files:
                keep_submission(connection, project.id, file, who)
            ledger.flush()
            if not take_anything:
                keep_import(connection, project.id, made)
    if held := report.plots[HELD]:
        log.warn("records_held", plots=listing(held))
    if conflicts := report.plots["conflict"]:
        log.warn("unsettled_conflict", plots=listing(conflicts))
    report.campaigns = [one.name for one in every if any(arrival.campaign == one.number for arrival in arrivals)]
    report.warnings = log.problems
    return report


def _place(ledger: Ledger, arrivals: list[Arrival], origin: str, report: ImportReport) -> dict[str, list[Any]]:
    """Returns each arrival's record and digest, by its key."""
    placed: dict[str, list[Any]] = {}
    taken = {(h.row["campaign"], h.row["plot_code"]) for h in ledger.histories.values() if h.row["state"] == ACCEPTED}
    for arrival in arrivals:
        history, outcome = ledger.take(arrival)
        if outcome == "new" and history.row["state"] == ACCEPTED:
            outcome = "conflict" if (plot := (arrival.campaign, arrival.content.plot_code)) in taken else outcome
            taken.add(plot)
        placed[arrival.key] = [history.row["number"], arrival.content.digest]
        report.n_trees += arrival.content.n_trees
        report.plots[outcome].append(arrival.content.plot_code)
        if history.row["state"] in report.plots:
            report.plots[history.row["state"]].append(arrival.content.plot_code)
    seen = {number for number, _digest in placed.values()}
    for number, history in ledger.histories.items() if origin else ():
        if history.row["origin"] == origin and number not in seen and history.row["state"] != REJECTED:
            ledger.decide(history, WITHDRAWN, REJECTED, DELETED_UPSTREAM)
            report.plots["deleted"].append(history.row["plot_code"])
    return placed


def _withdraw_misread(ledger: Ledger, made: Import, earlier: list[Import], report: ImportReport) -> None:
    """The records that an earlier reading of the same files gave, and this one shows not to be there."""
    kept = {number for number, _digest in made.records.values()}
    for one in filter(made.refines, earlier):
        for number, _digest in one.records.values():
            history = ledger.histories[number]
            if number not in kept and history.row["state"] != REJECTED and history.current["submission"] in one.hashes:
                ledger.decide(history, WITHDRAWN, REJECTED, MISREAD)
                report.plots["deleted"].append(history.row["plot_code"])


def pull_records(
    database: Database,
    project: Project,
    remote: Remote,
    mapping: Mapping,
    who: str,
    campaign: str | None,
    dry_run: bool,
) -> ImportReport:
    """Import another server's whole form. The server and the mapping are remembered for the next time."""
    from inventory.sync.pull import fetch_pages, records_address

    mapping = (project.settings.remote_mapping if project.settings.remote == remote else Mapping()) | mapping
    inputs, origin = Inputs(fetch_pages(remote), mapping=mapping), records_address(remote)
    report = import_inputs(
        database, project, inputs, who, campaign=campaign, report=ImportReport(dry_run), origin=origin
    )
    if not dry_run:
        with database.writing(project.id) as connection:
            update_settings(connection, project, remote=remote, remote_mapping=mapping)
    return report


def import_upload(
    database: Database,
    project: Project,
    file: File,
    mapping: File | None,
    who: str,
    campaign: str | None,
    dry_run: bool,
) -> ImportReport:
    inputs = Inputs([file], mapping=Mapping.from_dict(parse_toml(mapping)) if mapping else Mapping())
    return import_inputs(database, project, inputs, who, campaign=campaign, report=ImportReport(dry_run))


def take_webhook(database: Database, vetter: Vetter, body: bytes, sender: str) -> bool:
    """One record, as XML or JSON. False if it is neither."""
    start = first_character(File("webhook", body))
    if start == b"<":
        receive(database, vetter, File("webhook.xml", body), [], sender)
    elif start == b"{":
        import_inputs(database, vetter.project, Inputs([File("webhook.json", body)]), sender, take_anything=True)
    return start in (b"<", b"{")
