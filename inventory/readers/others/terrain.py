"""Slope and aspect of each plot from an elevation raster."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.planning.coordinates import transform
from inventory.planning.design import Design
from sampling.slope import plane_slope, slope_factor

_LEAST_REACH_M = 5.0
_MOST_CELLS_A_SIDE = 200


def with_terrain(design: Design, raster: Path, log: Log) -> Design:
    """Fit a plane to the cells under each plot. Heights are taken to be in metres."""
    try:
        import rasterio
    except ImportError as error:
        raise refusal("needs_extra", package="rasterio", extra="dem") from error
    at, points = Place(raster.name), design.points
    shapes = design.options.shapes
    reach = max(shapes[-1].span_m / 2 if shapes else 0, _LEAST_REACH_M)
    try:
        with rasterio.open(raster) as source:
            crs = CRS.from_user_input(source.crs) if source.crs else CRS.from_epsg(design.boundary.epsg)
            if not source.crs:
                log.warn("raster_without_crs", at)
            found = np.array(
                [
                    _plane(source, crs, design.boundary.epsg, x, y, reach)
                    for x, y in zip(points.x, points.y, strict=True)
                ]
            )
    except rasterio.errors.RasterioError as error:
        raise refusal("bad_raster", at) from error
    blank = np.isnan(found[:, 0])
    if blank.all() or (blank.any() and design.options.spacing_along_ground):
        raise refusal("raster_misses_plots", at)
    if blank.any():
        log.warn("no_elevation", at, plots=listing(points.plot_id[blank]))
    points = points.assign(
        slope_pct=found[:, 0].round(1), aspect_deg=np.where(found[:, 0] < 0.05, np.nan, found[:, 1].round() % 360)
    )
    if design.options.spacing_along_ground and "planted_per_ha" in points:
        points = points.assign(planted_per_ha=(points.planted_per_ha * slope_factor(found[:, 0])).round(2))
    return replace(design, points=points)


def _plane(source: Any, crs: CRS, epsg: int, x: float, y: float, reach_m: float) -> tuple[float, float]:
    corners = transform(np.array([[x - reach_m, y - reach_m], [x + reach_m, y + reach_m], [x, y]]), epsg, crs)
    if not np.isfinite(corners).all():
        return np.nan, np.nan
    inverse, forward = ~source.transform, source.transform
    columns = inverse.a * corners[:, 0] + inverse.b * corners[:, 1] + inverse.c
    rows = inverse.d * corners[:, 0] + inverse.e * corners[:, 1] + inverse.f
    row, column = int(np.floor(rows[2])), int(np.floor(columns[2]))
    if not (0 <= row < source.height and 0 <= column < source.width):
        return np.nan, np.nan
    down, across = (min(max(round(np.ptp(own) / 2), 1), _MOST_CELLS_A_SIDE) for own in (rows, columns))
    top, left = max(row - down, 0), max(column - across, 0)
    window = (top, min(row + down + 1, source.height)), (left, min(column + across + 1, source.width))
    heights = np.ma.masked_invalid(source.read(1, window=window, masked=True).astype(float)) * source.scales[0]
    found = np.nonzero(~np.ma.getmaskarray(heights))
    if len(found[0]) < heights.size / 2:
        return np.nan, np.nan
    r, c = found[0] + top + 0.5, found[1] + left + 0.5
    cells = transform(
        np.column_stack([forward.a * c + forward.b * r + forward.c, forward.d * c + forward.e * r + forward.f]),
        crs,
        epsg,
    )
    return plane_slope(cells[:, 0], cells[:, 1], heights.data[found])
