"""From a bundle's original files to its tables, to show that the tables are what the field said."""

from contextlib import suppress
from dataclasses import dataclass

from inventory.audit.comparing import compare_tables
from inventory.audit.inputs import READING, UNREADABLE, bundled_inputs
from inventory.audit.rebuilding import Rebuilder
from inventory.audit.release_1_0 import retrace_phones
from inventory.base.places import Place
from inventory.base.problems import DataError, Log
from inventory.estimation.frame import measured_plots
from inventory.estimation.options import Options
from inventory.readers.inventories.inputs import read_inputs
from inventory.records.inventory import Inventory, texts
from inventory.writers.tables import inventory_files


@dataclass(frozen=True)
class Retraced:
    """`inventory` is as today's release reads the originals. `whole`: the strata and plot sizes were traced too."""

    n_plots: int = 0
    whole: bool = False
    inventory: Inventory | None = None


def retrace(
    files: dict[str, bytes], stated: Inventory, options: Options, n_plots: int, is_old: bool, log: Log
) -> Retraced:
    try:
        if READING in files:
            _compare(files, inventory := read_inputs(bundled_inputs(files, is_old), whole_mapping=False), log)
            with suppress(DataError):
                inventory = read_inputs(bundled_inputs(files), whole_mapping=False) if is_old else inventory
            return Retraced(n_plots, True, inventory)
        if is_old:
            return Retraced(retrace_phones(files, log))
        rebuilder = Rebuilder(files, options, stated, log)
        _compare(files, inventory := rebuilder.inventory(), log)
        measured = stated.plots[measured_plots(stated.plots, Log())]
        return Retraced(n_plots - len(rebuilder.untraced & set(texts(measured, "plot_id"))), True, inventory)
    except UNREADABLE:
        if not is_old:
            log.error("trail_unreadable", Place("inputs/"))
        return Retraced()


def _compare(files: dict[str, bytes], inventory: Inventory, log: Log) -> None:
    Log(inventory.problems).stop_on_errors()
    ours = inventory_files(inventory)
    for name in ("strata.csv", "plots.csv", "trees.csv"):
        compare_tables(name, files.get(name, b""), ours.get(name, b""), "input", log)
