"""dasos: forest field inventories. `docs/api.md` describes the public names, which are those in `__all__`.

They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inventory.base.problems import DataError, Problem
from inventory.version import __version__
from sampling.errors import DasosError

if TYPE_CHECKING:
    from inventory.estimation.options import Options
    from inventory.estimation.results import Estimate, Figure
    from inventory.readers.columns.mapping import Mapping, read_mapping
    from inventory.readers.inventories.inputs import inventory_from_frames, read_inventory
    from inventory.records.inventory import Inventory
    from inventory.tasks.comparing import check, estimate_change
    from inventory.tasks.estimating import biomass, estimate
    from inventory.tasks.verifying import verify

_HOMES = {
    "estimation.options": ("Options",),
    "estimation.results": ("Estimate", "Figure"),
    "records.inventory": ("Inventory",),
    "readers.columns.mapping": ("Mapping", "read_mapping"),
    "readers.inventories.inputs": ("inventory_from_frames", "read_inventory"),
    "tasks.comparing": ("check", "estimate_change"),
    "tasks.estimating": ("biomass", "estimate"),
    "tasks.verifying": ("verify",),
}
__all__ = [
    "DasosError", "DataError", "Estimate", "Figure", "Inventory", "Mapping", "Options", "Problem", "__version__",
    "biomass", "check", "estimate", "estimate_change", "inventory_from_frames", "read_inventory", "read_mapping",
    "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"inventory.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
