"""Central exports the fields of a form's current version alone, so older records may have lost their answers."""

from collections import defaultdict

from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.records import Record
from inventory.readers.exports.rows import Visit
from inventory.records.columns import FIELDS
from inventory.records.protocol import QUESTION_PREFIX

# What no biomass is right without. A later version may well add other questions.
_VITAL = {"diameter": {"dbh_cm", "dtoc_cm"}, "height_m": {"height_m"}, "species": {"species"}}
_OWN_TREE_FIELDS = {"status", "species", "dtoc_cm", "dbh_cm", "height_m"}
_OF_ANY_PROTOCOL = {
    *FIELDS["trees"],
    "extra_stems",
    "recorded_as",
    "shape_note",
    "collar_note",
    "height_note",
    "limit_m",
    "limit_note",
}


def check_versions(visits: list[tuple[Record, Visit]], mapping: Mapping, log: Log) -> None:
    by_version: dict[str, list[Visit]] = defaultdict(list)
    for record, visit in visits:
        by_version[record.version].append(visit)
    if mapping.literal or not any(by_version):
        return
    given = {version: _given(own) for version, own in by_version.items()}
    everything, at = set[str]().union(*given.values()), Place(visits[0][0].root.at.file)
    names = listing(f"{version} ({len(own)})" for version, own in by_version.items() if version)
    cut = {
        version: everything - given[version]
        for version, own in by_version.items()
        if version and any(map(_has_or_claims_trees, own))
    }
    if renamed := _renamed_in_own_form(visits):
        cut |= {
            version: {"diameter"} - given[version] | cut[version] for version in cut if renamed & _VITAL["diameter"]
        }
    if (lost := {version: own for version, own in cut.items() if own}) and "form_versions_differ" not in mapping.accept:
        said = listing(sorted(set[str]().union(*lost.values())))
        log.error("form_versions_differ", at, versions=names, older=listing(lost), lost=said)
    elif len(by_version.keys() - {""}) > 1:
        log.warn("form_versions", at, versions=names)


def _has_or_claims_trees(visit: Visit) -> bool:
    return bool(visit.trees or visit.claims_trees or "plot_status" not in visit.plot)


def _given(visits: list[Visit]) -> set[str]:
    present = {name for visit in visits for tree in visit.trees for name in tree}
    return {what for what, names in _VITAL.items() if names & present} | ({"trees"} if present else set())


def _renamed_in_own_form(visits: list[tuple[Record, Visit]]) -> set[str]:
    """The fields of dasos's own form that an export of it lacks. They show even if every record is of one version."""
    rows = (row for record, _visit in visits if record.version for own in record.root.repeats.values() for row in own)
    for row in rows:
        if fields := {path[10:] for path in row.answers if path.startswith("this_tree")}:
            foreign = any(not name.startswith(QUESTION_PREFIX) for name in fields - _OF_ANY_PROTOCOL)
            return _OWN_TREE_FIELDS - fields if foreign else set()  # otherwise its protocol leaves them out
    return set()
