"""A boundary from a GIS layer, with its polygons made valid and its ground counted once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from inventory.base.problems import Log, refusal
from inventory.base.text import as_text, fold, listing, natural_key
from inventory.planning.boundary import Boundary
from inventory.planning.coordinates import to_metric
from inventory.readers.cells.files import File
from inventory.readers.cells.gis import Layer, read_layer
from inventory.records.inventory import ALL_PLOTS
from sampling.frames import Geometry, Region, polygons_of

# An overlap under this share of the smaller polygon is taken for careless digitising, and repaired.
_SLIVER = 0.005
_NEGLIGIBLE_M2 = 0.01


CADASTRAL = "nationalCadastralReference"
# What a format gives every feature, whatever its author wrote.
_OF_THE_FORMAT = {
    ".kml": {
        "id",
        "description",
        "timestamp",
        "begin",
        "end",
        "altitudemode",
        "tessellate",
        "extrude",
        "visibility",
        "draworder",
        "icon",
        "snippet",
    },
    ".gml": {
        "gml_id",
        "identifier",
        "localid",
        "namespace",
        "areavalue",
        "areavalue_uom",
        "label",
        "beginlifespanversion",
        "endlifespanversion",
        "validfrom",
        "validto",
        "pos",
    },
}
_NAMES = ("stratum", "estrato", "rodal", "stand", "name", "nombre")
_MOST_NAMED = 30


@dataclass(frozen=True)
class Attributes:
    """What a boundary says of its polygons. `named` is the field that seems to name strata, if any."""

    fields: list[str]
    named: str | None
    cadastral: list[str]


def read_attributes(files: Sequence[File], layer: str | None) -> Attributes:
    """A field names strata if every polygon has a name, they are not all alike, and they are few."""
    found = read_layer(files, layer)
    areal, theirs = shapely.get_dimensions(found.geometries) == 2, _OF_THE_FORMAT.get(found.kind, set())
    values = {
        name: [as_text(cell) for cell, kept in zip(cells, areal, strict=True) if kept]
        for name, cells in found.columns.items()
    }
    fields = [name for name, own in values.items() if any(own) and name.lower() not in theirs]
    names = (name for wanted in _NAMES for name in fields if fold(name) == wanted)
    named = next((name for name in names if all(values[name]) and 1 < len(set(values[name])) <= _MOST_NAMED), None)
    return Attributes(fields, named, list(filter(None, dict.fromkeys(values.get(CADASTRAL, ())))))


def read_boundary(
    files: Sequence[File],
    log: Log,
    *,
    strata_field: str | None = None,
    epsg: int | None = None,
    layer: str | None = None,
) -> Boundary:
    found = read_layer(files, layer)
    at, labels = found.file.at, np.array(_labels(found, strata_field), dtype=object)
    features = np.arange(1, len(labels) + 1)
    kinds = shapely.get_dimensions(found.geometries)
    areal = (kinds == 2) & ~shapely.is_empty(found.geometries)
    if not areal.any():
        raise refusal("no_polygons", at)
    if not areal.all():
        log.warn("features_skipped", at, features=listing(features[~areal]))
    labels, features = labels[areal], features[areal]
    if (labels == "").any():
        raise refusal("polygon_without_stratum", at, features=listing(features[labels == ""]), field=strata_field)
    shapes, working = to_metric(found.geometries[areal], found.crs, epsg, at, log)
    if not (valid := shapely.is_valid(shapes)).all():
        reason = shapely.is_valid_reason(shapes[~valid][0])
        log.warn("polygon_repaired", at, features=listing(features[~valid]), reason=reason)
        shapes = np.where(valid, shapes, shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    shapes = _without_overlaps(shapes, labels, features, found.file, log)
    strata = {
        name: Region(shapely.multipolygons(polygons_of(shapely.disjoint_subset_union_all(shapes[labels == name]))))
        for name in sorted(set(labels), key=lambda name: (natural_key(name), name))
    }
    if empty := [name for name, region in strata.items() if region.area_m2 < 1]:
        log.error("empty_stratum", at, strata=listing(empty))
    log.stop_on_errors()
    return Boundary(strata, working)


def _labels(layer: Layer, field: str | None) -> list[str]:
    if not field:
        return [ALL_PLOTS] * len(layer.geometries)
    name = next((name for name in layer.columns if fold(name) == fold(field)), None)
    if name is None:
        raise refusal("no_strata_field", layer.file.at, field=field, fields=listing(layer.columns, 30) or "–")
    return [as_text(cell) for cell in layer.columns[name]]


def _without_overlaps(shapes: Geometry, labels: Geometry, features: Geometry, file: File, log: Log) -> Geometry:
    """Ground counts once. Within a stratum that is plain; between two, only a sliver is settled without asking."""
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = first[first < second], second[first < second]
    overlaps, areas = shapely.area(shapely.intersection(shapes[first], shapes[second])), shapely.area(shapes)
    trimmed, repaired = shapes.copy(), []
    for one, other, m2 in zip(first, second, overlaps, strict=True):
        if m2 <= _NEGLIGIBLE_M2:
            continue
        if labels[one] != labels[other] and m2 > _SLIVER * min(areas[one], areas[other]):
            log.error(
                "strata_overlap",
                file.at,
                one=labels[one],
                other=labels[other],
                ha=f"{m2 / 10_000:.4f}",
                features=listing(features[[one, other]]),
            )
        else:
            trimmed[other] = trimmed[other].difference(shapes[one]) if labels[one] != labels[other] else trimmed[other]
            repaired.append(f"{features[one]}+{features[other]} ({m2:.0f} m²)")
    if repaired:
        log.warn("overlap_repaired", file.at, pairs=listing(repaired))
    return trimmed
