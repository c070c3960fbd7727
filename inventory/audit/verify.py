"""Recompute an audit bundle from its own contents, and name whatever differs."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from inventory.audit.bundle import FORMAT, MANIFEST, result_files, sha256
from inventory.audit.comparing import compare_json, compare_tables, same
from inventory.audit.inputs import READING, UNREADABLE, bundled_inputs
from inventory.audit.release_1_0 import as_release_1_0
from inventory.audit.retracing import retrace
from inventory.base.language import _, speaking
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, Problem, Verdict, problem_lists, refusal
from inventory.base.progress import step
from inventory.base.text import listing
from inventory.catalogue.equations import BUILT_IN, SET_NAMES
from inventory.estimation.estimate import estimate_as_read, estimate_in_full
from inventory.estimation.options import Options, options_from_settings
from inventory.estimation.results import Figure
from inventory.readers.cells.files import File, open_archive, read_member
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.readers.others.auxiliary import read_auxiliary
from inventory.records.inventory import Inventory

_EXACT = Mapping(decimal="point", literal=True)


@dataclass(frozen=True)
class Verification:
    """`traced_plots` is how many of the measured plots were also read again from the original files."""

    fingerprint: str
    fingerprint_checked: bool
    differences: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    result: Figure | None
    traced_plots: int

    @property
    def ok(self) -> bool:
        return not self.differences

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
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
    is_old = _check_hashes(files, file, log) == 1
    headline, traced = None, 0
    with log.catching():
        options = _options(files, file, log)
        tables: Any = {
            name: [File(f"{name}.csv", files[f"{name}.csv"])]
            for name in ("strata", "plots", "trees")
            if f"{name}.csv" in files
        }
        inventory = read_inputs(Inputs((), tables, _EXACT))
        result, survey = estimate_as_read(*as_release_1_0(inventory, options) if is_old else (inventory, options))
        headline = result.headline
        step(_("Comparing"))
        with speaking("en"):
            recomputed = result_files(result, survey)
        for name, ours in sorted(recomputed.items(), key=lambda item: item[0] == "results.json"):
            if name not in files:
                log.error("file_missing", Place(name))
            elif name == "results.json":
                compare_json(_json(files, name, file), json.loads(ours), log)
            else:
                compare_tables(name, files[name], ours, "coefficient" if name == "coefficients.csv" else "result", log)
        traced = retrace(files, result.n_plots, is_old, log)
        _look_again(files, inventory, options, headline if is_old else None, log)
    warnings = tuple(problem for problem in log.problems if problem.severity == "warning")
    return Verification(fingerprint, expect is not None, log.errors, warnings, headline, traced)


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


def _look_again(
    files: dict[str, bytes], inventory: Inventory, options: Options, stated: Figure | None, log: Log
) -> None:
    """Today's doubts about the bundle's records and, where an earlier release `stated` another figure, today's."""
    with suppress(DataError, *UNREADABLE):
        declared = [] if READING in files else json.loads(files.get("doubts.json", b"[]"))
        accepted = tuple(str(one["code"]) for one in declared if one["accepted"])
        own = read_inputs(bundled_inputs(files)) if READING in files else replace(inventory, accepted=accepted)
        today = estimate_in_full(own, options)[0]
        log.extend(problem for problem in today.warnings if problem.standing in ("open", "accepted"))
        log.extend(_as_declared(one) for one in declared if all(one["code"] != own.code for own in today.warnings))
        if stated and not (same(stated.mean, today.headline.mean) and same(stated.se, today.headline.se)):
            was, now = (f"{one.mean or 0:.6g} ± {one.se or 0:.4g}" for one in (stated, today.headline))
            log.warn("method_corrected", stated=was, today=now, variable=stated.variable)


def _as_declared(doubt: dict[str, Any]) -> Problem:
    """One that arose when a file was imported, in the bundle's own words."""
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
    except (TypeError, KeyError, AttributeError, ValueError) as error:
        raise refusal("not_a_bundle", file.at, name="options.json") from error
    if own:
        log.warn("own_equations", names=listing(own))
    return (
        replace(options, auxiliary=read_auxiliary(File("auxiliary.csv", files["auxiliary.csv"]), _EXACT))
        if "auxiliary.csv" in files
        else options
    )


def _json(files: dict[str, bytes], name: str, file: File) -> dict[str, Any]:
    try:
        data = json.loads(files[name])
    except (KeyError, ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise refusal("not_a_bundle", file.at, name=name)
    return data
