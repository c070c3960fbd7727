"""Recompute an audit bundle from its own contents, and name whatever differs."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from inventory.audit.bundle import CHANGE, DATES, FORMAT, MANIFEST, calibrated_sets, change_files, result_files, sha256
from inventory.audit.comparing import compare_json, compare_tables, same, table_rows
from inventory.audit.inputs import UNREADABLE
from inventory.audit.release_1_0 import as_release_1_0
from inventory.audit.retracing import retrace
from inventory.base.language import _, speaking
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, Problem, Verdict, problem_lists, refusal
from inventory.base.progress import step
from inventory.base.text import listing, safe_name
from inventory.calibration.calibrate import predicted_over_weighed, weighed_table
from inventory.catalogue.corrections import sets_as_they_were
from inventory.catalogue.equations import BUILT_IN, SET_NAMES, EquationSet, using_sets
from inventory.catalogue.volumes import IFN3, VolumeTable
from inventory.change.change import change_of
from inventory.estimation.estimate import estimate_as_read, estimate_in_full
from inventory.estimation.options import Options, options_from_settings
from inventory.estimation.results import Figure
from inventory.estimation.subject import Subject
from inventory.readers.cells.files import File, open_archive, read_member
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.readers.others.auxiliary import read_auxiliary
from inventory.writers.tables import csv_bytes

_EXACT = Mapping(decimal="point", literal=True)


@dataclass(frozen=True)
class Verification:
    """`traced_plots` is how many of the measured plots were also read again from the original files.

    `today` is this release's figure, where it has since corrected the coefficients or method behind `result`.
    """

    fingerprint: str
    fingerprint_checked: bool
    differences: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    result: Figure | None
    traced_plots: int
    today: Figure | None = None

    @property
    def ok(self) -> bool:
        return not self.differences

    @property
    def verdict(self) -> str:
        """`differs`, `partly_retraced`, `corrected` or `agrees`."""
        codes = {problem.code for problem in self.warnings}
        return (
            "differs"
            if self.differences
            else "partly_retraced"
            if "not_retraced" in codes
            else "corrected"
            if "method_corrected" in codes
            else "agrees"
        )

    @property
    def sentence(self) -> str:
        if self.verdict in ("differs", "agrees"):
            return (
                _("Everything agrees: files, coefficients and results.")
                if self.ok
                else _("The bundle does NOT verify.")
            )
        reservations = [
            problem.cause for problem in self.warnings if problem.code in ("not_retraced", "method_corrected")
        ]
        return " ".join([_("The results follow from the bundle's tables, with reservations."), *reservations])

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "verdict": self.verdict,
            "today": self.today and vars(self.today),
            "fingerprint": self.fingerprint,
            "fingerprint_checked": self.fingerprint_checked,
            "result": self.result and vars(self.result),
            "traced_plots": self.traced_plots,
            "differences": [problem.to_dict() for problem in self.differences],
            **problem_lists(self.warnings),
        }


def verify_bundle(file: File, expect: str | None) -> Verification:
    log = Log()
    files = _members(file, log)
    fingerprint = sha256(files[MANIFEST])
    if expect is None:
        log.warn("fingerprint_not_checked")
    elif "".join(expect.split()).lower().removeprefix("sha256:") != fingerprint:
        log.error("wrong_fingerprint", found=fingerprint)
    found = _Found()
    (_check_change if CHANGE in files else _check_stock)(files, file, found, log)
    warnings = tuple(problem for problem in log.problems if problem.severity == "warning")
    return Verification(fingerprint, expect is not None, log.errors, warnings, found.stated, found.traced, found.today)


@dataclass
class _Found:
    """What the checks learn as they go, which stands even if a later one cannot be made."""

    stated: Figure | None = None
    today: Figure | None = None
    traced: int = 0
    subject: Subject | None = None
    coefficients: dict[str, EquationSet] = field(default_factory=dict)

    def note_today(self, today: Figure, log: Log) -> None:
        if (stated := self.stated) and not (same(stated.mean, today.mean) and same(stated.se, today.se)):
            self.today, (was, now) = today, (f"{one.mean or 0:.6g} ± {one.se or 0:.4g}" for one in (stated, today))
            log.warn("method_corrected", stated=was, today=now, variable=stated.variable)


def _check_stock(files: dict[str, bytes], file: File, found: _Found, log: Log) -> None:
    is_old = _check_hashes(files, file, log) == 1
    with log.catching():
        options = _options(files, file, log)
        tables: Any = {
            name: [File(f"{name}.csv", files[f"{name}.csv"])]
            for name in ("strata", "plots", "trees")
            if f"{name}.csv" in files
        }
        inventory = read_inputs(Inputs((), tables, _EXACT))
        found.subject, found.coefficients = (
            Subject(inventory, options),
            sets_as_they_were(table_rows(files.get("coefficients.csv", b""))),
        )
        with using_sets(found.coefficients), speaking("en"):
            result, survey = estimate_as_read(*as_release_1_0(inventory, options) if is_old else (inventory, options))
            found.stated, recomputed = result.headline, result_files(result, survey)
        _compare_results(files, file, recomputed, log)
        retraced = retrace(files, inventory, options, result.n_plots, is_old, log)
        found.traced = retraced.n_plots
        if retraced.n_plots < result.n_plots:
            log.warn("not_retraced", n=result.n_plots - retraced.n_plots)
        if not retraced.whole:
            log.warn("not_retraced:design")
        with suppress(DataError):  # today's doubts about the records, and today's figure
            today = estimate_in_full(retraced.inventory or inventory, options)[0]
            log.extend(problem for problem in today.warnings if problem.standing in ("open", "accepted"))
            if (is_old or found.coefficients) and not log.errors:
                found.note_today(today.headline, log)


def _check_change(files: dict[str, bytes], file: File, found: _Found, log: Log) -> None:
    _check_hashes(files, file, log)
    with log.catching():
        dates, asked = [_check_date(name, files, file, log) for name in DATES], _json(files, CHANGE, file)
        found.traced = sum(date.traced for date in dates)
        paired, years = asked.get("paired"), asked.get("years")
        if not (isinstance(paired, bool | None) and isinstance(years, int | float | None)):
            raise refusal("not_a_bundle", file.at, name=CHANGE)
        if (before := dates[0].subject) and (after := dates[1].subject):
            options, earlier = _options(files, file, log), dates[0].coefficients | dates[1].coefficients
            with using_sets(earlier), speaking("en"):
                change = change_of(before, after, options, paired, years)
                found.stated, recomputed = change.result.headline, change_files(change)
            _compare_results(files, file, recomputed, log)
            with suppress(*UNREADABLE):
                log.extend(map(_as_declared, json.loads(files["doubts.json"])))
            if earlier and not log.errors:
                found.note_today(change_of(before, after, options, paired, years).result.headline, log)


def _check_date(name: str, files: dict[str, bytes], file: File, log: Log) -> _Found:
    if name not in files:
        raise refusal("not_a_bundle", file.at, name=name)
    own, found, inner = Log(), _Found(), File(name, files[name])
    _check_stock(_members(inner, own), inner, found, own)
    for problem in own.problems:
        if problem.severity == "error" or problem.code in ("not_retraced", "own_equations", "calibration_differs"):
            log.extend([replace(problem, place=replace(problem.place, file=f"{name}/{problem.place.file or ''}"))])
    return found


def _compare_results(files: dict[str, bytes], file: File, recomputed: dict[str, bytes], log: Log) -> None:
    step(_("Comparing"))
    for name, ours in sorted(recomputed.items(), key=lambda item: item[0] == "results.json"):
        if name not in files:
            log.error("file_missing", Place(name))
        elif name == "results.json":
            compare_json(_json(files, name, file), json.loads(ours), log)
        else:
            compare_tables(name, files[name], ours, "coefficient" if name == "coefficients.csv" else "result", log)


def _members(file: File, log: Log) -> dict[str, bytes]:
    archive = open_archive(file)
    members = [member for member in archive.infolist() if not member.is_dir()]
    for name, count in Counter(member.filename for member in members).items():
        if count > 1:
            log.error("file_twice", Place(name))
    files = {member.filename: read_member(archive, member, file) for member in members}
    if MANIFEST not in files:
        raise refusal("not_a_bundle", file.at, name=MANIFEST)
    return files


def _as_declared(doubt: dict[str, Any]) -> Problem:
    """In the bundle's own words."""
    said = str(doubt["message"]).removesuffix(str(doubt["remedy"])).strip()
    standing: Verdict = "accepted" if doubt["accepted"] else "open"
    return Problem(str(doubt["code"]), "warning", "{said}", "", {"said": said}, standing=standing)


def _check_hashes(files: dict[str, bytes], file: File, log: Log) -> int:
    """Returns the bundle's format."""
    manifest = _json(files, MANIFEST, file)
    if not isinstance(manifest.get("format"), int) or not isinstance(listed := manifest.get("sha256"), dict):
        raise refusal("not_a_bundle", file.at, name=MANIFEST)
    if manifest["format"] > FORMAT:
        raise refusal("newer_bundle", file.at)
    for name in dict.fromkeys([*listed, *files]):
        if name not in files:
            log.error("file_missing", Place(name))
        elif name != MANIFEST and listed.get(name) != sha256(files[name]):
            log.error("file_changed", Place(name))
    return int(manifest["format"])


def _options(files: dict[str, bytes], file: File, log: Log) -> Options:
    try:
        settings = _json(files, "options.json", file)
        options = options_from_settings(settings)
        own = list(settings.get("equation_files", {}))
        # Any other name would be taken for a path on the verifier's computer.
        if set(own) & set(BUILT_IN) or any(
            name not in SET_NAMES for name in options.equations if isinstance(name, str)
        ):
            raise refusal("not_a_bundle", file.at, name="options.json")
        if isinstance(options.volume, str) and options.volume != IFN3:
            raise refusal("not_a_bundle", file.at, name="options.json")
        own += [options.volume.name] if isinstance(options.volume, VolumeTable) else []
        for one in calibrated_sets(options):
            _check_calibration(one, files, log)
    except (TypeError, KeyError, AttributeError, ValueError) as error:
        raise refusal("not_a_bundle", file.at, name="options.json") from error
    if own:
        log.warn("own_equations", names=listing(own))
    return (
        replace(options, auxiliary=read_auxiliary(File("auxiliary.csv", files["auxiliary.csv"]), _EXACT))
        if "auxiliary.csv" in files
        else options
    )


def _check_calibration(equations: EquationSet, files: dict[str, bytes], log: Log) -> None:
    """A ratio gives back the mass of its weighed trees, and a fit comes near it."""
    name = f"weighed/{safe_name(equations.name)}"
    compare_tables(name, files.get(name, b""), csv_bytes(weighed_table(equations)), "input", log)
    fitted = {row["species"] for row in equations.rows if row.get("b")}
    for species, ratio in predicted_over_weighed(equations).items():
        if abs(ratio - 1) > (0.1 if species in fitted else 0.01):
            log.doubt("calibration_differs", species=species, title=equations.name, ratio=f"{ratio:.3f}")


def _json(files: dict[str, bytes], name: str, file: File) -> dict[str, Any]:
    try:
        data = json.loads(files[name])
    except (KeyError, ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise refusal("not_a_bundle", file.at, name=name)
    return data
