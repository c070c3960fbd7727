"""All the checks on an inventory."""

from collections.abc import Sequence

from inventory.base.language import _
from inventory.base.problems import Log, Problem
from inventory.base.progress import step
from inventory.checks.findings import each
from inventory.checks.habits import check_copies, check_digits
from inventory.checks.history import check_history
from inventory.checks.shapes import check_shapes
from inventory.checks.visits import check_visits
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.screening import duplicate_tags
from inventory.records.inventory import FINDING_CLOSED, Inventory, positions, texts

# Of the estimate's warnings, those that are about the records and not about the method.
_ABOUT_RECORDS = {
    "beyond_radius", "below_smallest_ring", "zero_measurement", "records_held", "unsettled_conflict",
    "readings_disagree", "plot_not_designed", "plots_inaccessible", "empty_tree_row",
    "slope_as_fraction", "no_failures_recorded", "doubtful_blank", "stem_without_tree", "count_times_trees_per_ha",
    "table_not_read",
}  # fmt: skip


def still_open(findings: Sequence[Problem], inventory: Inventory) -> tuple[Problem, ...]:
    closed = {one.record for one in inventory.decisions if one.action == FINDING_CLOSED}
    return tuple(one for one in findings if not closed or one.id not in closed)


def findings_of(
    inventory: Inventory, options: Options, previous: Inventory | None, warnings: Sequence[Problem] | None = None
) -> tuple[Problem, ...]:
    return still_open(all_findings(inventory, options, previous, warnings), inventory)


def all_findings(
    inventory: Inventory, options: Options, previous: Inventory | None, warnings: Sequence[Problem] | None = None
) -> tuple[Problem, ...]:
    """Errors, then doubts, then the rest. `warnings` are the estimate's, if it has been made."""
    step(_("Checking the records"))
    prepared = Log(inventory.problems)
    with prepared.catching():
        if warnings is None:
            warnings = estimate_in_full(inventory, options)[0].warnings
    errors = [p for p in prepared.errors if p.code not in ("no_measured_plot", "no_trees")]
    log = Log([*errors, *(p for p in warnings or () if p.is_doubt)])
    trees, codes = inventory.trees, texts(inventory.plots, "plot_id")
    plot_of = positions(trees, "plot_id", codes)
    check_copies(trees, plot_of, codes, log)
    check_shapes(trees, plot_of, log)
    for _row, at in each(trees, duplicate_tags(trees, plot_of), "tree_id"):
        log.warn("duplicate_tag", at)
    if previous:
        check_history(previous, inventory, log)
    check_digits(trees, plot_of, inventory.plots, log)
    log.extend(p for p in warnings or prepared.problems if p.code in _ABOUT_RECORDS and p.standing != "accepted")
    check_visits(inventory.plots, log)
    return log.problems
