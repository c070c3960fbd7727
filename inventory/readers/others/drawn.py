"""Strata drawn on a map, as `[{"name": …, "rings": [[[lon, lat], …], …]}, …]` with holes after the outline."""

import json
from typing import Any

import shapely

from inventory.base.problems import refusal
from inventory.readers.cells.files import File
from inventory.records.inventory import ALL_PLOTS
from sampling.frames import Geometry, polygons_of

FIELD = "stratum"


def drawn_file(text: str) -> File:
    """As GeoJSON. Ground under two polygons goes to the smaller, so that one stratum can be drawn inside another."""
    try:
        drawn = [
            (" ".join(one["name"].split()), shapely.Polygon(one["rings"][0], one["rings"][1:]))
            for one in json.loads(text)
        ]
    except (ValueError, TypeError, LookupError, AttributeError, shapely.errors.ShapelyError) as error:
        raise refusal("nothing_drawn") from error
    if not drawn:
        raise refusal("nothing_drawn")
    if len({bool(name) for name, _shape in drawn}) > 1:
        raise refusal("polygon_without_stratum:drawn")
    features, taken = [], shapely.Polygon()
    for number, (name, shape) in sorted(enumerate(drawn, 1), key=lambda one: one[1][1].area):
        if not shape.is_valid or not shape.area:
            raise refusal("outline_crosses_itself", number=number)
        left, taken = shapely.multipolygons(polygons_of(shape.difference(taken))), taken.union(shape)
        geometry = shapely.geometry.mapping(left)
        features.append({"type": "Feature", "properties": {FIELD: name or ALL_PLOTS}, "geometry": geometry})
    return File("drawn.geojson", json.dumps({"type": "FeatureCollection", "features": features}).encode())


def as_drawn(strata: dict[str, Geometry]) -> list[dict[str, Any]]:
    """From outlines in degrees."""
    return [
        {"name": "" if name == ALL_PLOTS else name, "rings": [ring.coords[:-1] for ring in shapely.get_rings(part)]}
        for name, outline in strata.items()
        for part in polygons_of(outline)
    ]
