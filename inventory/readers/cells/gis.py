"""GIS layers: Shapefile (also zipped), GeoPackage, GeoJSON, KML and KMZ."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from inventory.base.numbers import Cell
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.readers.cells.encodings import as_utf8, first_character
from inventory.readers.cells.files import GIS_SUFFIXES, File, load_file, open_archive, read_member
from sampling.frames import Geometry

_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:\s*\{')
_SIDECARS = {".shx", ".dbf", ".prj", ".cpg"}


@dataclass(frozen=True)
class Layer:
    """Features: an array of geometries (None where there is none), and their attributes by column."""

    file: File
    geometries: Geometry
    columns: dict[str, list[Cell]]
    crs: str | None


def load_layer_files(path: str | Path) -> list[File]:
    """A file, with the others that make up a Shapefile."""
    main, path = load_file(path), Path(path)
    beside = sorted(path.parent.iterdir()) if path.suffix.lower() == ".shp" else []
    return [main, *(load_file(one) for one in beside if one.stem == path.stem and one.suffix.lower() in _SIDECARS)]


def read_layer(files: Sequence[File], layer: str | None = None) -> Layer:
    main, *sidecars = _choose(files, layer)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            source, suffix = _lay_down(main, sidecars, Path(folder))
            names = [str(name) for name, kind in pyogrio.list_layers(source) if kind is not None]
            if layer and suffix != ".shp":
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
    return Layer(main, geometries, columns, parts[0][0]["crs"] if parts else None)


def _choose(files: Sequence[File], layer: str | None) -> list[File]:
    if files[0].data.startswith(b"PK\x03\x04"):
        archive, wanted = open_archive(files[0]), GIS_SUFFIXES | _SIDECARS | {".json"}
        members = [m for m in archive.infolist() if _suffix(m.filename) in wanted and "__MACOSX" not in m.filename]
        if not members:
            raise refusal("not_a_gis_file", files[0].at)
        files = [File(member.filename, read_member(archive, member, files[0])) for member in members]
    mains = [file for file in files if _suffix(file.name) not in _SIDECARS]
    if len(mains) > 1:
        mains = [file for file in mains if file.stem == layer] or _refuse_layers(
            mains[0], [file.stem for file in mains]
        )
    if not mains:
        raise refusal("not_a_gis_file", files[0].at)
    return [mains[0], *(file for file in files if file.stem == mains[0].stem and _suffix(file.name) in _SIDECARS)]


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
    elif re.match(rb"\s*(<\?xml[^>]*>\s*)?(<!--[^>]*-->\s*)*<kml", data := as_utf8(main)) and b"OGRVRT" not in data:
        data, suffix = re.sub(rb"^\s*<\?xml[^>]*>", b"", data), ".kml"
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
