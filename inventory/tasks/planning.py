"""A plan from a boundary and a wanted precision, in one step: the size, then the layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inventory.base.problems import Log
from inventory.planning.design import Design, lay_out
from inventory.planning.options import DesignOptions
from inventory.planning.sizing import Expected, SizeRequest, plan_size
from inventory.readers.cells.files import File
from inventory.readers.others.boundary import read_boundary


@dataclass(frozen=True)
class Plan:
    design: Design
    size: dict[str, Any]


def make_plan(
    files: Sequence[File],
    reading: dict[str, Any],
    cv_pct: float,
    request: SizeRequest,
    layout: dict[str, Any],
    log: Log,
) -> Plan:
    """With one CV for all strata, plots are shared by area. `layout` holds the `DesignOptions` but for the amount."""
    boundary = read_boundary(files, log, **reading)
    strata = (boundary.with_edge(layout["edge_m"]) if layout.get("edge_m") else boundary).strata
    areas, same = np.array([region.area_m2 / 10_000 for region in strata.values()]), np.ones(len(strata))
    size = plan_size(Expected(list(strata), areas, 100 * same, cv_pct * same, np.nan * same), request, log)
    allocation = {row["stratum"]: row["n_plots"] for row in size["strata"]}
    return Plan(lay_out(boundary, DesignOptions(**layout, allocation=allocation), log), size)
