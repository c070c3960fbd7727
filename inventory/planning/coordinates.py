"""Coordinate systems: believing a file's own, and choosing a metric one to work in."""

from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from sampling.arrays import Floats
from sampling.frames import Geometry

WGS84 = 4326
# UTM within its zone distorts areas by less than this. Web Mercator in Spain does so by 70 %.
_MOST_AREA_DISTORTION = 0.003
# National mapping uses one UTM zone well beyond its nominal limits.
_AREA_OF_USE_MARGIN_DEG = 12


def transform(points: Floats, source: CRS | int, target: CRS | int) -> Floats:
    return np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))


def reproject(geometry: Geometry, source: CRS | int, target: CRS | int) -> Geometry:
    return shapely.transform(geometry, lambda points: transform(points, source, target))


@lru_cache(maxsize=32)
def _transformer(source: CRS | int, target: CRS | int) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def to_metric(
    geometries: Geometry, declared: str | None, epsg: int | None, at: Place, log: Log
) -> tuple[Geometry, int]:
    """The geometries in a system in metres that keeps areas true, and its EPSG code. `epsg` overrules the file."""
    if not epsg and not declared:
        raise refusal("no_crs", at)
    try:
        source = CRS.from_user_input(epsg or declared).to_2d()
    except ProjError as error:
        raise refusal("impossible_crs", at, name=str(epsg or declared)[:60]) from error
    if not (source.is_geographic or source.is_projected):
        raise refusal("impossible_crs", at, name=source.name)
    corners = shapely.total_bounds(geometries).reshape(2, 2)
    like_degrees = bool((np.abs(corners) <= [180, 90]).all())
    degrees = transform(corners, source, WGS84)
    use = CRS.from_epsg(code).area_of_use if (code := source.to_epsg()) else None
    margin = _AREA_OF_USE_MARGIN_DEG
    outside = (
        use
        and use.west < use.east
        and not (
            (degrees >= [use.west - margin, use.south - margin]) & (degrees <= [use.east + margin, use.north + margin])
        ).all()
    )
    if like_degrees != source.is_geographic or not np.isfinite(degrees).all() or outside:
        raise refusal("impossible_crs", at, name=source.name)
    if source.datum and "European Datum 1950" in source.datum.name:
        log.warn("ed50")
    in_metres = source.is_projected and source.axis_info[0].unit_conversion_factor == 1
    if code and in_metres and _distortion(code, degrees) <= _MOST_AREA_DISTORTION:
        return geometries, code
    lon, lat = degrees.mean(axis=0)
    zone = int((lon + 180) // 6) % 60 + 1
    working = (25800 if 28 <= zone <= 37 and lat > 35 else 32600 if lat >= 0 else 32700) + zone
    if not (distortion := _distortion(working, degrees)) <= 10 * _MOST_AREA_DISTORTION:
        raise refusal("boundary_too_wide", at)
    if distortion > _MOST_AREA_DISTORTION:
        log.warn("area_distortion", pct=f"{100 * distortion:.1f}")
    return reproject(geometries, source, working), working


def crs_name(epsg: int) -> str:
    return CRS.from_epsg(epsg).name


def _distortion(epsg: int, degrees: Floats) -> float:
    # Measured against the ellipsoid: PROJ's own scale factors take Web Mercator's sphere at its word.
    step, worst = 0.001, 0.0
    for lon, lat in degrees:
        cell = np.array([[lon, lat], [lon + step, lat], [lon + step, lat + step], [lon, lat + step]])
        true_m2 = abs(Geod(ellps="WGS84").polygon_area_perimeter(cell[:, 0], cell[:, 1])[0])
        drawn = transform(cell, WGS84, epsg)
        worst = max(
            worst, abs(shapely.Polygon(drawn).area / true_m2 - 1) if np.isfinite(drawn).all() and true_m2 else np.inf
        )
    return worst
