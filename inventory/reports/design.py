"""The files of a design: tables, GIS and GPS files, its record, a map and field sheets."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from inventory.base.language import _
from inventory.base.progress import step
from inventory.estimation.subject import Subject
from inventory.planning.coordinates import crs_name
from inventory.planning.design import Design
from inventory.readers.cells.files import File
from inventory.records.designed import designed_plots
from inventory.records.fieldwork import Fieldwork
from inventory.records.inventory import numbers, texts
from inventory.reports.field_sheets import field_sheets
from inventory.reports.maps import plot_map
from inventory.writers.files import json_bytes
from inventory.writers.gis import gis_files, gps_files
from inventory.writers.tables import csv_bytes
from sampling.frames import Geometry

# A Shapefile's field names have ten characters at most.
_SHORT = {
    "plot_status": "status", "inside_fraction": "inside", "ring_inside_fractions": "inside_rng",
    "planted_per_ha": "planted_ha", "reserve_order": "reserve_no", "bearing_deg": "bearing",
    "balanced_on": "balanced",
}  # fmt: skip


def design_tables(design: Design, inputs: Sequence[File], reading: dict[str, object]) -> dict[str, bytes]:
    """The files that a stored project is made from. `reading` holds how the boundary was read, for the record."""
    sources = [{"name": file.name, "sha256": file.sha256} for file in inputs]
    return {
        "strata.csv": csv_bytes(design.strata),
        "plots.csv": csv_bytes(design.plots),
        "reserve.csv": csv_bytes(design.reserves),
        "design.json": json_bytes(design.to_dict() | {"boundary": {"files": sources, **reading}}),
        **gis_files("design.gpkg", _layers(design), design.boundary.epsg),
    }


def design_files(design: Design, inputs: Sequence[File], reading: dict[str, object]) -> dict[str, bytes]:
    step(_("Writing the design"))
    points, epsg, layers, drawing = design.points, design.boundary.epsg, _layers(design), design_map(design)
    return {
        **design_tables(design, inputs, reading),
        **gis_files("plots.shp", {"plots": (layers["plots"][0], points.rename(columns=_SHORT))}, epsg),
        **gis_files("strata.shp", {"strata": layers["strata"]}, epsg),
        **gps_files(points),
        "map.svg": drawing.encode(),
        "field_sheets.html": field_sheets(Fieldwork(designed_plots(points)), drawing),
    }


def _layers(design: Design) -> dict[str, tuple[Geometry, pd.DataFrame]]:
    centres = design.points[["x", "y"]].to_numpy()
    strata = np.array([shapely.multipolygons(region.parts) for region in design.boundary.strata.values()])
    layers = {"plots": (shapely.points(centres), design.points), "strata": (strata, design.strata)}
    if shapes := design.options.shapes:
        layers["plot_outlines"] = shapes[-1].around(centres), design.points[["plot_id", "stratum"]]
    return layers


def design_map(design: Design) -> str:
    outlines = {name: region.geometry for name, region in design.boundary.strata.items()}
    return plot_map(design.points, outlines, f"{crs_name(design.boundary.epsg)} (EPSG:{design.boundary.epsg})")


def strata_layer(subject: Subject, name: str) -> dict[str, bytes]:
    """As the GIS files of that name; none unless every stratum has an outline that still has its area."""
    strata, epsg = subject.inventory.strata, (subject.design or {}).get("epsg")
    names, areas = texts(strata, "stratum"), numbers(strata, "area_ha")
    if not epsg or not subject.outlines.keys() >= set(names):
        return {}
    shapes = shapely.from_wkb([subject.outlines[own] for own in names])
    if not np.allclose(shapely.area(shapes) / 10_000, areas, rtol=0.005):
        return {}
    return gis_files(name, {"strata": (shapes, pd.DataFrame({"stratum": names, "area_ha": areas}))}, epsg)
