"""All the checks on an inventory."""

from inventory.base.language import _
from inventory.base.problems import Log, Problem
from inventory.base.progress import step
from inventory.checks.findings import each
from inventory.checks.habits import check_copies, check_digits
from inventory.checks.history import check_history
from inventory.checks.shapes import check_shapes
from inventory.checks.visits import check_visits
from inventory.estimation.options import Options
from inventory.estimation.screening import duplicate_tags
from inventory.estimation.survey import prepare
from inventory.records.inventory import Inventory, positions, texts

# Of the estimate's warnings, those that are about the records and not about the method.
_ABOUT_RECORDS = {
    "beyond_radius", "below_smallest_ring", "zero_measurement", "records_held", "unsettled_conflict",
    "readings_disagree", "plot_not_designed", "plots_inaccessible", "empty_tree_row",
    "slope_as_fraction", "no_failures_recorded",
}  # fmt: skip


def findings_of(inventory: Inventory, options: Options, previous: Inventory | None) -> tuple[Problem, ...]:
    step(_("Checking the records"))
    prepared = Log(inventory.problems)
    with prepared.catching():
        prepare(inventory, options, prepared)
    log = Log(p for p in prepared.errors if p.code not in ("no_measured_plot", "no_trees"))
    trees, codes = inventory.trees, texts(inventory.plots, "plot_id")
    plot_of = positions(trees, "plot_id", codes)
    check_copies(trees, plot_of, codes, log)
    check_shapes(trees, plot_of, log)
    for _row, at in each(trees, duplicate_tags(trees, plot_of), "tree_id"):
        log.warn("duplicate_tag", at)
    if previous:
        check_history(previous, inventory, log)
    check_digits(trees, plot_of, inventory.plots, log)
    log.extend(p for p in prepared.problems if p.code in _ABOUT_RECORDS)
    check_visits(inventory.plots, log)
    return log.problems
