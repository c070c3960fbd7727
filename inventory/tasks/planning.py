"""Laying out plots over a boundary, into files or into a stored project."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from inventory.base.problems import Log
from inventory.planning.coordinates import WGS84, reproject
from inventory.planning.design import Design, lay_out
from inventory.planning.options import DesignOptions
from inventory.planning.sizing import Expected, SizeRequest, plan_size
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.gis import load_layer_files
from inventory.readers.columns.mapping import Mapping
from inventory.readers.others.boundary import Attributes, read_attributes, read_boundary
from inventory.readers.others.covariates import SUFFIXES, read_covariates
from inventory.readers.others.drawn import FIELD, as_drawn, drawn_file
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
    files, known = _apart(files)
    boundary = read_boundary(files, log, **reading)
    covariates = read_covariates(known[0]) if known and layout.get("layout") == "balanced" else None
    strata = (boundary.with_edge(layout["edge_m"]) if layout.get("edge_m") else boundary).strata
    areas, same = np.array([region.area_m2 / 10_000 for region in strata.values()]), np.ones(len(strata))
    size = plan_size(
        Expected(list(strata), areas, 100 * same, cv_pct * same, np.nan * same), SizeRequest(**target), log
    )
    allocation = {row["stratum"]: row["n_plots"] for row in size["strata"]}
    return Plan(
        lay_out(boundary, DesignOptions(**layout, allocation=allocation), log, covariates),
        size,
        [*files, *known],
        reading,
    )


def _apart(files: Sequence[File]) -> tuple[list[File], list[File]]:
    """The boundary's, and any raster or table of covariates that came with them."""
    known = [file for file in files if file.name.lower().endswith(SUFFIXES) and len(files) > 1]
    return [file for file in files if file not in known], known


def covariate_files(files: Sequence[File]) -> list[File]:
    return _apart(files)[1]


def boundary_attributes(files: Sequence[File], layer: str | None) -> Attributes:
    return read_attributes(_apart(files)[0], layer)


def drawn_boundary(text: str) -> tuple[list[File], dict[str, str]]:
    """What was drawn as files, and how they are to be read."""
    return [drawn_file(text)], {"strata_field": FIELD, "layer": "", "epsg": ""}


def boundary_to_draw(files: Sequence[File], reading: dict[str, Any]) -> list[dict[str, Any]]:
    boundary = read_boundary(_apart(files)[0], Log(), **reading)
    return as_drawn(
        {name: reproject(region.geometry, boundary.epsg, WGS84) for name, region in boundary.strata.items()}
    )


def write_design(
    boundary: Path,
    reading: dict[str, Any],
    layout: dict[str, Any],
    allocation: Path | None,
    dem: Path | None,
    out: Path,
    force: bool,
    log: Log,
    covariates: Path | None = None,
    balance_on: Sequence[str] = (),
) -> dict[str, Any]:
    """`reading` says how to read the boundary, and `layout` holds the `DesignOptions` that were given."""
    options = DesignOptions(
        **layout, allocation=read_allocation(load_file(allocation), Mapping(), log) if allocation else None
    )
    design, files = design_of(boundary, reading, options, log, dem, covariates, balance_on)
    return design.to_dict() | {"files": save_design(design, files, reading, out, force)}


def design_of(
    boundary: Path,
    reading: dict[str, Any],
    options: DesignOptions,
    log: Log,
    dem: Path | None,
    covariates: Path | None,
    balance_on: Sequence[str],
) -> tuple[Design, list[File]]:
    """With the files that it was made from."""
    files, known = load_layer_files(boundary), [load_file(covariates)] if covariates else []
    design = lay_out(
        read_boundary(files, log, **reading), options, log, read_covariates(known[0], balance_on) if known else None
    )
    return replace(with_terrain(design, dem, log) if dem else design, warnings=log.problems), [*files, *known]


def save_design(design: Design, files: Sequence[File], reading: dict[str, Any], out: Path, force: bool) -> list[str]:
    outputs = design_files(design, files, reading)
    if not force:
        refuse_to_replace(out, outputs)
    return write_files(out, outputs)
