"""dasos: forest field inventories. `docs/api.md` describes the public names, which are those in `__all__`.

They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inventory.base.problems import DataError, Problem
from inventory.version import __version__
from sampling.errors import DasosError

if TYPE_CHECKING:
    from inventory.calibration.calibrate import Calibration
    from inventory.estimation.options import Options
    from inventory.estimation.results import Estimate, Figure
    from inventory.forecast.forecast import Forecast
    from inventory.forecast.stands import Stand
    from inventory.library.documents import ReportFiles, calibrate, write_report
    from inventory.library.planning import SampleSize, design_sample, forecast_stands, size_sample
    from inventory.library.projects import StoredProject, create_project, open_project
    from inventory.planning.design import Design
    from inventory.planning.options import DesignOptions
    from inventory.readers.columns.mapping import Mapping, read_mapping
    from inventory.readers.inventories.inputs import inventory_from_frames, read_inventory
    from inventory.records.inventory import Inventory
    from inventory.tasks.comparing import check, estimate_change
    from inventory.tasks.estimating import biomass, estimate
    from inventory.tasks.verifying import verify

_HOMES = {
    "calibration.calibrate": ("Calibration",),
    "estimation.options": ("Options",),
    "estimation.results": ("Estimate", "Figure"),
    "forecast.forecast": ("Forecast",),
    "forecast.stands": ("Stand",),
    "library.documents": ("ReportFiles", "calibrate", "write_report"),
    "library.planning": ("SampleSize", "design_sample", "forecast_stands", "size_sample"),
    "library.projects": ("StoredProject", "create_project", "open_project"),
    "planning.design": ("Design",),
    "planning.options": ("DesignOptions",),
    "records.inventory": ("Inventory",),
    "readers.columns.mapping": ("Mapping", "read_mapping"),
    "readers.inventories.inputs": ("inventory_from_frames", "read_inventory"),
    "tasks.comparing": ("check", "estimate_change"),
    "tasks.estimating": ("biomass", "estimate"),
    "tasks.verifying": ("verify",),
}
__all__ = [
    "Calibration", "DasosError", "DataError", "Design", "DesignOptions", "Estimate", "Figure", "Forecast", "Inventory",
    "Mapping", "Options", "Problem", "ReportFiles", "SampleSize", "Stand", "StoredProject", "__version__", "biomass",
    "calibrate", "check", "create_project", "design_sample", "estimate", "estimate_change", "forecast_stands",
    "inventory_from_frames", "open_project", "read_inventory", "read_mapping", "size_sample", "verify", "write_report",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"inventory.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
