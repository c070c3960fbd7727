"""Laying out plots over a boundary, into files or into a stored project."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inventory.base.problems import Log
from inventory.planning.design import Design, lay_out
from inventory.planning.options import DesignOptions
from inventory.planning.sizing import Expected, SizeRequest, plan_size
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.gis import load_layer_files, read_layer
from inventory.readers.columns.mapping import Mapping
from inventory.readers.others.boundary import read_boundary
from inventory.readers.others.strata import read_allocation
from inventory.readers.others.terrain import with_terrain
from inventory.reports.design import design_files, design_tables
from inventory.writers.files import refuse_to_replace, write_files


@dataclass(frozen=True)
class Plan:
    design: Design
    size: dict[str, Any]
    files: Sequence[File]
    reading: dict[str, Any]

    def tables(self) -> dict[str, bytes]:
        return design_tables(self.design, self.files, self.reading)


def make_plan(
    files: Sequence[File],
    reading: dict[str, Any],
    cv_pct: float,
    target: dict[str, Any],
    layout: dict[str, Any],
    log: Log,
) -> Plan:
    """With one CV for all strata, plots are shared by area.

    `target` holds the `SizeRequest`, and `layout` the `DesignOptions` but for the amount.
    """
    boundary = read_boundary(files, log, **reading)
    strata = (boundary.with_edge(layout["edge_m"]) if layout.get("edge_m") else boundary).strata
    areas, same = np.array([region.area_m2 / 10_000 for region in strata.values()]), np.ones(len(strata))
    size = plan_size(
        Expected(list(strata), areas, 100 * same, cv_pct * same, np.nan * same), SizeRequest(**target), log
    )
    allocation = {row["stratum"]: row["n_plots"] for row in size["strata"]}
    return Plan(lay_out(boundary, DesignOptions(**layout, allocation=allocation), log), size, files, reading)


def boundary_fields(files: Sequence[File], layer: str | None) -> list[str]:
    return list(read_layer(files, layer).columns)


def write_design(
    boundary: Path,
    reading: dict[str, Any],
    layout: dict[str, Any],
    allocation: Path | None,
    dem: Path | None,
    out: Path,
    force: bool,
    log: Log,
) -> dict[str, Any]:
    """`reading` says how to read the boundary, and `layout` holds the `DesignOptions` that were given."""
    files = load_layer_files(boundary)
    options = DesignOptions(
        **layout, allocation=read_allocation(load_file(allocation), Mapping(), log) if allocation else None
    )
    design = lay_out(read_boundary(files, log, **reading), options, log)
    if dem:
        design = with_terrain(design, dem, log)
    outputs = design_files(design, files, reading)
    if not force:
        refuse_to_replace(out, outputs)
    return design.to_dict() | {"files": write_files(out, outputs)}
