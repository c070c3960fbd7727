"""Bring files into a stored project: all or nothing, and twice is the same as once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.language import _
from inventory.base.problems import Log, Problem
from inventory.base.progress import step
from inventory.base.text import listing
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File, unpack
from inventory.readers.cells.toml import parse_toml
from inventory.readers.columns.binding import report_unused_mapping
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import ColumnNote
from inventory.readers.exports.records import Record
from inventory.readers.exports.visits import chosen_records, refuse_hidden_trees, visit_tables
from inventory.readers.inventories.assemble import Tables
from inventory.readers.inventories.inputs import Inputs, contents_of_inputs, read_tables
from inventory.readers.inventories.sources import Contents
from inventory.readers.questions.tables import question_records
from inventory.readers.tables.reader import TableReader
from inventory.records.inventory import coded
from inventory.store.database import Database
from inventory.store.ledger import ACCEPTED, DELETED_UPSTREAM, HELD, REJECTED, WITHDRAWN, Arrival, Ledger
from inventory.store.originals import keep_submission
from inventory.store.projects import campaigns_of, designed, designed_rows, find_campaign, update_settings
from inventory.store.table_imports import from_tables
from inventory.store.values import Project, Remote
from inventory.store.vetting import Vetter
from inventory.tasks.receiving import arrival_of, receive

# These say that the mapping is wrong and not one record, so a file that has them is refused and can be imported again.
_OF_THE_MAPPING = {
    "unmapped_repeat",
    "ambiguous_column",
    "repeated_header",
    "unit_conflict",
    "unknown_field",
    "trees_outside_repeat",
}
OUTCOMES = ("new", "changed", "unchanged", "conflict", "deleted")


@dataclass
class ImportReport:
    """plots: the plot codes under each outcome, and under `held` and `rejected`.

    columns: the file or repeat, the header, and our name for it. species: the trees under each name as it was written.
    """

    dry_run: bool
    plots: dict[str, list[str]] = field(default_factory=lambda: {name: [] for name in (*OUTCOMES, HELD, REJECTED)})
    n_trees: int = 0
    campaigns: list[str] = field(default_factory=list)
    columns: list[ColumnNote] = field(default_factory=list)
    species: Counter[str] = field(default_factory=Counter)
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
        vetter = Vetter(project, designed(connection, project), inputs.mapping)
        strata = designed_rows(connection, project, "strata")
        every = campaigns_of(connection, project)
        chosen = [find_campaign(connection, project, campaign)] if campaign else every
    contents = contents_of_inputs(inputs, log)
    campaigns, typed_in = [one.number for one in chosen], None
    if contents.records is None:
        tables = _read_tables(inputs, contents, project, report, log)
        arrivals = (typed_in := from_tables(inputs, tables, vetter, strata, max(campaigns), log)).arrivals
    else:
        arrivals = _from_records(
            chosen_records(contents.records, inputs.mapping, set(), log),
            inputs.source,
            vetter,
            campaigns,
            report,
            log,
            take_anything,
        )
    log.stop_on_errors()
    step(_("Storing the records"))
    with database.writing(project.id) as connection:
        ledger = Ledger(connection, project.id, who, origin or "import", live=bool(origin))
        if take_anything and len(arrivals) == 1:
            ledger.load_related(arrivals[0])
        else:
            ledger.load()
        if typed_in:
            typed_in.check_against(ledger, every, bool(campaign), log)
            log.stop_on_errors()
        _place(ledger, arrivals, origin, report)
        if not report.dry_run:
            for file in inputs.files if ledger.has_changes else ():
                keep_submission(connection, project.id, file, who)
            ledger.flush()
    if held := report.plots[HELD]:
        log.warn("records_held", plots=listing(held))
    if conflicts := report.plots["conflict"]:
        log.warn("unsettled_conflict", plots=listing(conflicts))
    report.campaigns = [one.name for one in every if any(arrival.campaign == one.number for arrival in arrivals)]
    report.warnings = log.problems
    return report


def _place(ledger: Ledger, arrivals: list[Arrival], origin: str, report: ImportReport) -> None:
    seen = set()
    taken = {(h.row["campaign"], h.row["plot_code"]) for h in ledger.histories.values() if h.row["state"] == ACCEPTED}
    for arrival in arrivals:
        history, outcome = ledger.take(arrival)
        if outcome == "new" and history.row["state"] == ACCEPTED:
            outcome = "conflict" if (plot := (arrival.campaign, arrival.content.plot_code)) in taken else outcome
            taken.add(plot)
        seen.add(history.row["number"])
        report.n_trees += arrival.content.n_trees
        report.plots[outcome].append(arrival.content.plot_code)
        if history.row["state"] in report.plots:
            report.plots[history.row["state"]].append(arrival.content.plot_code)
    for number, history in ledger.histories.items() if origin else ():
        if history.row["origin"] == origin and number not in seen and history.row["state"] != REJECTED:
            ledger.decide(history, WITHDRAWN, REJECTED, DELETED_UPSTREAM)
            report.plots["deleted"].append(history.row["plot_code"])


def _from_records(
    records: list[Record],
    source: Sequence[File],
    vetter: Vetter,
    campaigns: list[int],
    report: ImportReport,
    log: Log,
    take_anything: bool,
) -> list[Arrival]:
    hashes = {member.name: file.sha256 for file in source for member in unpack(file)}
    arrivals, visits = [], []
    for record in records:
        reading = vetter.read(record)
        digest = hashes.get(record.root.at.file or "") or source[0].sha256
        arrivals.append(
            arrival_of(
                replace(record, key=record.key or f"content:{reading.content.digest}"), reading, digest, campaigns
            )
        )
        visits.append((record, reading.visit))
        report.species.update(reading.species)
        log.extend(reading.warnings)
        log.extend(p for p in reading.errors if p.code in _OF_THE_MAPPING and not take_anything)
    report.columns = vetter.reader.notes()
    if visits and not take_anything:
        if not any(arrival.content.plot_code for arrival in arrivals):
            log.extend(p for p in arrivals[0].errors if p.code == "record_without_plot")
        refuse_hidden_trees(visits, vetter.reader, log)
        if any(visit.trees for _, visit in visits):
            report_unused_mapping(
                vetter.mapping, vetter.reader.used | set(vetter.project.settings.mapping.columns), log
            )
        question_records(*visit_tables(visits), vetter.reader.headers(), vetter.reader.assumed, vetter.mapping, log)
    return arrivals


def _read_tables(inputs: Inputs, contents: Contents, project: Project, report: ImportReport, log: Log) -> Tables:
    # The project's own mapping serves many files, so this one need not have all the columns that it names.
    own = project.settings.mapping
    reader = TableReader(inputs.mapping, log, used=set(own.columns), applied=set(conditions_of(own)))
    report.columns = reader.understood
    tables = read_tables(inputs, contents, reader)
    codes, species = coded(pd.DataFrame() if tables.trees is None else tables.trees, "species")
    report.species.update(
        dict(zip(species, np.bincount(codes[codes >= 0], minlength=len(species)).tolist(), strict=True))
    )
    return tables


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
