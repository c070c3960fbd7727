"""GIS layers: Shapefile (also zipped), GeoPackage, GeoJSON, KML, KMZ and GML."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from inventory.base.numbers import Cell
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.readers.cells.encodings import as_utf8, first_character
from inventory.readers.cells.files import GIS_SUFFIXES, File, load_file, open_archive, read_member
from sampling.frames import Geometry

_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:\s*\{')
_XML_ROOT = re.compile(rb"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*<(?:\w+:)?(\w+)", re.DOTALL)
_SIDECARS = {".shx", ".dbf", ".prj", ".cpg"}


@dataclass(frozen=True)
class Layer:
    """Features: an array of geometries (None where there is none), and their attributes by column.

    `kind` is the usual suffix of its format.
    """

    file: File
    geometries: Geometry
    columns: dict[str, list[Cell]]
    crs: str | None
    kind: str = ""


def load_layer_files(path: str | Path) -> list[File]:
    """A file, with the others that make up a Shapefile."""
    main, path = load_file(path), Path(path)
    beside = sorted(path.parent.iterdir()) if path.suffix.lower() == ".shp" else []
    return [main, *(load_file(one) for one in beside if one.stem == path.stem and one.suffix.lower() in _SIDECARS)]


def read_layer(files: Sequence[File], layer: str | None = None) -> Layer:
    """The cadastre gives a GML file for each parcel, so several of those are one layer."""
    first, *others = (_read(main, sidecars, layer) for main, *sidecars in _choose(files, layer))
    if differing := next((one for one in others if one.crs != first.crs), None):
        raise refusal("files_in_two_systems", differing.file.at, one=first.crs, other=differing.crs)
    every = [first, *others]
    columns = {
        name: [cell for one in every for cell in one.columns.get(name, [""] * len(one.geometries))]
        for name in dict.fromkeys(name for one in every for name in one.columns)
    }
    return replace(first, geometries=np.concatenate([one.geometries for one in every]), columns=columns)


def _read(main: File, sidecars: list[File], layer: str | None) -> Layer:
    import pyogrio.raw  # it is slow to load, and most work on a project reads no layer

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            source, suffix = _lay_down(main, sidecars, Path(folder))
            names = [str(name) for name, kind in pyogrio.list_layers(source) if kind is not None]
            if layer and suffix != ".shp" and layer != main.stem:
                names = [layer] if layer in names else _refuse_layers(main, names)
            elif len(names) > 1 and suffix != ".kml":  # each folder of a KML file is a layer
                areas = [name for name, kind in pyogrio.list_layers(source) if "Polygon" in str(kind)]
                names = areas if len(areas) == 1 else _refuse_layers(main, names)
            parts = [pyogrio.raw.read(source, layer=name, force_2d=True, datetime_as_string=True) for name in names]
            geometries = shapely.from_wkb(
                np.concatenate([np.empty(0, object), *(part[2] for part in parts)]), on_invalid="fix"
            )
        except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
            raise refusal("not_a_gis_file", main.at) from error
    # GDAL passes over a malformed GeoJSON feature without a word, which would lose its area.
    if suffix == ".geojson" and len(_GEOMETRY_KEY.findall(as_utf8(main))) > len(geometries):
        raise refusal("not_a_gis_file", main.at)
    columns: dict[str, list[Cell]] = {str(name): [] for meta, *_ in parts for name in meta["fields"]}
    for meta, _, shapes, values in parts:
        own = dict(zip(meta["fields"], values, strict=True))
        for name, cells in columns.items():
            cells += map(_cell, own[name].tolist()) if name in own else [""] * len(shapes)
    return Layer(main, geometries, columns, parts[0][0]["crs"] if parts else None, suffix)


def _choose(files: Sequence[File], layer: str | None) -> list[list[File]]:
    """Each file to read, followed by those that go with it."""
    files = [member for file in files for member in _members(file)]
    if not (mains := [file for file in files if _suffix(file.name) not in _SIDECARS]):
        raise refusal("not_a_gis_file", files[0].at)
    if len(mains) > 1 and (layer or any(_suffix(file.name) != ".gml" for file in mains)):
        mains = [file for file in mains if file.stem == layer][:1] or _refuse_layers(
            mains[0], [file.stem for file in mains]
        )
    return [
        [main, *(file for file in files if file.stem == main.stem and _suffix(file.name) in _SIDECARS)]
        for main in mains
    ]


def _members(file: File) -> list[File]:
    if not file.data.startswith(b"PK\x03\x04"):
        return [file]
    archive, wanted = open_archive(file), GIS_SUFFIXES | _SIDECARS | {".json"}
    if not (
        members := [m for m in archive.infolist() if _suffix(m.filename) in wanted and "__MACOSX" not in m.filename]
    ):
        raise refusal("not_a_gis_file", file.at)
    return [File(member.filename, read_member(archive, member, file)) for member in members]


def _lay_down(main: File, sidecars: list[File], folder: Path) -> tuple[str, str]:
    """Copy a layer under a name of our own, its format settled here: GDAL also opens files that point elsewhere."""
    data, prefix = main.data, ""
    if data.startswith(b"SQLite format 3"):
        suffix = ".gpkg"
    elif data.startswith(b"\x00\x00\x27\x0a") and b"OGRVRT" not in data[:100_000]:
        suffix = ".shp"
        for file in sidecars:
            (folder / f"layer{_suffix(file.name)}").write_bytes(file.data)
    elif first_character(main) == b"{":
        data, suffix, prefix = as_utf8(main), ".geojson", "GeoJSON:"
        if re.search(rb'"type"\s*:\s*"(link|url)"', data, re.IGNORECASE):
            raise refusal("not_a_gis_file", main.at)
    elif (
        (root := _XML_ROOT.match(data := as_utf8(main)))
        and root[1] in (b"kml", b"FeatureCollection")
        and b"OGRVRT" not in data
    ):
        # A schema's address would be fetched.
        data = re.sub(rb"""^\s*<\?xml[^>]*>|\s[\w:]*schemaLocation\s*=\s*("[^"]*"|'[^']*')""", b"", data).lstrip()
        suffix = ".kml" if root[1] == b"kml" else ".gml"
    else:
        raise refusal("not_a_gis_file", main.at)
    (folder / f"layer{suffix}").write_bytes(data)
    return f"{prefix}{folder / f'layer{suffix}'}", suffix


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value) if value == value else ""
    return "" if value is None else str(value)


def _refuse_layers(file: File, names: list[str]) -> Any:
    raise refusal("which_layer", file.at, names=listing(names, 20))
