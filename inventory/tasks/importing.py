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
from inventory.store.campaigns import find_campaign
from inventory.store.database import Database
from inventory.store.imports import Import, files_of, imports_of, keep_import
from inventory.store.intake import Intake
from inventory.store.ledger import ACCEPTED, HELD, REJECTED, Arrival, History, Ledger
from inventory.store.originals import keep_attachment, keep_submission
from inventory.store.values import Project
from inventory.store.withdrawals import withdraw_deleted, withdraw_misread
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
    records: dict[str, History] = field(default_factory=dict)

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
    with_own_mapping: bool = True,
    previewed: bool = False,
) -> ImportReport:
    """`report` says whether it is a dry run, and shows how the files were understood even if they are refused.

    origin: the server whose whole form this is, so that what it no longer has is withdrawn.
    take_anything: hold a record that the mapping does not fit, as its sender will not send it again.
    with_own_mapping: the project's goes under that of the inputs, which otherwise is taken to hold it already.
    previewed: a person sees which campaign tables go to, and what they repeat of another, before they are stored.
    """
    report, log = report or ImportReport(False), Log()
    with database.reading() as connection:
        intake = Intake.of(connection, project, find_campaign(connection, project, campaign) if campaign else None)
    inputs = replace(inputs, mapping=(intake.mapping if with_own_mapping else Mapping()) | inputs.mapping)
    intake = intake if with_own_mapping else intake.reading_with(inputs.mapping)
    trial = Trial(inputs, intake)
    try:
        batch = read_batch(inputs, intake, log, report, take_anything)
    except DataError as error:
        raise explained(error, log.problems, trial.read) from None
    log.settle(trial.with_own_total(log.problems))
    arrivals, questions = batch.arrivals, tuple(problem for problem in log.problems if problem.standing)
    if not take_anything:
        log.settle(trial.doubts(batch, log.problems))
        stop_on_doubts(log.problems)
    step(_("Storing the records"))
    made = Import(
        who=who,
        files=files_of(inputs),
        mapping=inputs.mapping,
        campaigns=[setup.campaign.number for setup in intake.setups],
        origin=origin,
        questions=questions,
        other_units=tuple(batch.other_units),
        doubted=tuple(problem.code for problem in log.problems if problem.standing),
        plots=batch.typed_in.plots if batch.typed_in else [],
        records={},
    )
    with database.writing(project.id) as connection:
        ledger = Ledger(connection, project.id, who, origin or "import", live=bool(origin))
        ledger.checks_dates, every = not (campaign and batch.typed_in), ledger.calendar.campaigns
        if take_anything and len(arrivals) == 1:
            ledger.load_related(arrivals[0])
        else:
            ledger.load()
        earlier = [] if take_anything else imports_of(connection, project.id)
        misread = [one for one in earlier if one.files == made.files][:1]
        misread = [one for one in misread if made.refines(one) and made.mapping != one.mapping]
        ledger.read_again = made.hashes if misread else set()
        made.records.update(_place(ledger, arrivals, report))
        report.plots["deleted"] += withdraw_misread(ledger, made, misread) + withdraw_deleted(ledger, made, log)
        if batch.typed_in:
            batch.typed_in.check_against(ledger, every, bool(campaign) or previewed, log)
            log.stop_on_errors()
        stop_on_doubts(log.problems)
        before = next((one for one in earlier if one.records.keys() & made.records.keys()), None)
        is_repeat = take_anything or not made.records or (before and made.says_the_same(before))
        if (ledger.has_changes or not is_repeat) and not report.dry_run:
            for file in inputs.files:
                keep_submission(connection, project.id, file, who)
            if not take_anything:
                keep_import(connection, project.id, made)
        if not report.dry_run:
            ledger.flush()
            for key, photos in batch.photos.items():
                history = ledger.histories[made.records[key][0]]
                for photo in photos:
                    keep_attachment(connection, project.id, history.current["submission"], photo, history.row["number"])
        report.records = {key: ledger.histories[number] for key, (number, _digest) in made.records.items()}
    if held := report.plots[HELD]:
        log.warn("records_held", plots=listing(held))
    if conflicts := report.plots["conflict"]:
        log.warn("unsettled_conflict", plots=listing(conflicts))
    report.campaigns = [one.name for one in every if any(arrival.campaign == one.number for arrival in arrivals)]
    report.warnings = log.problems
    return report


def _place(ledger: Ledger, arrivals: list[Arrival], report: ImportReport) -> dict[str, list[Any]]:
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
    return placed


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


def take_webhook(database: Database, project: Project, intake: Intake, body: bytes, sender: str) -> bool:
    """One record, as XML or JSON. False if it is neither."""
    start = first_character(File("webhook", body))
    if start == b"<":
        receive(database, intake, File("webhook.xml", body), [], sender)
    elif start == b"{":
        import_inputs(database, project, Inputs([File("webhook.json", body)]), sender, take_anything=True)
    return start in (b"<", b"{")
