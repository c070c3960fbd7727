"""What is known all over a forest before it is sampled: a GeoTIFF, or a table with coordinates."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyproj import CRS

from inventory.base.problems import Log, refusal
from inventory.base.text import fold
from inventory.estimation.variables import find_column, numeric_column, unknown_column
from inventory.planning.balanced import Covariates
from inventory.planning.coordinates import WGS84, transform
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.small_tables import read_small_table
from inventory.readers.columns.typed import RESERVED
from inventory.records.columns import FIELDS
from inventory.records.extremes import is_no_data
from inventory.records.inventory import numbers, place, texts
from sampling.arrays import Floats

SUFFIXES = (".tif", ".tiff", ".csv", ".xlsx", ".xls", ".ods")
MOST_COVARIATES, _MOST_CELLS, _SOME_CELLS = 8, 4_000_000, 2000
_NUMBERINGS = ("id", "fid", "objectid", "cell", "celda", "n")


def read_covariates(file: File, names: Sequence[str] = ()) -> Covariates:
    """`names` are columns, or the numbers of bands. With none, all that are numbers."""
    found = (
        _raster(file, names)
        if file.data[:2] in (b"II", b"MM") and file.data[2:4].strip(b"\0") in (b"*", b"+")
        else _table(file, names)
    )
    if not 0 < len(found.names) <= MOST_COVARIATES:
        raise refusal("which_covariates", file.at, most=MOST_COVARIATES)
    return found


def _moved(points: Floats, source: Any, target: Any) -> Floats:
    return points if source is None or target is None else transform(points, source, target)


def _table(file: File, names: Sequence[str]) -> Covariates:
    from scipy.spatial import KDTree

    fields = tuple(FIELDS["plots"][name] for name in ("plot_id", "stratum", "x", "y", "epsg", "lon", "lat"))
    table = read_small_table(file, fields, (), Mapping(), log := Log())
    pair, systems = ("x", "y") if "x" in table and "y" in table else ("lon", "lat"), set(texts(table, "epsg"))
    xy = np.column_stack([numbers(table, name) for name in pair])
    if (blank := np.isnan(xy.sum(axis=1))).any() or len(systems) > 1 or not (min(systems) or "0").isdigit():
        raise refusal("covariates_need_places", place(table, blank) if blank.any() else file.at)
    system = WGS84 if pair[0] == "lon" else int(systems.pop() or 0) or None
    usual = [
        str(one)
        for one in table
        if one not in RESERVED and fold(str(one)) not in _NUMBERINGS and table[one].dtype.kind == "f"
    ]
    columns = [find_column(table, name) or "" for name in names or usual]
    if "" in columns:
        raise unknown_column(names[columns.index("")], table)
    values = np.column_stack([*(numeric_column(table, column, log) for column in columns), xy])[:, :-2]
    log.stop_on_errors()
    for column in values.T:
        column[is_no_data(column)] = np.nan
    index = KDTree(xy)
    return Covariates(
        columns,
        lambda points, epsg: values[index.query(_moved(points, epsg, system))[1]],
        lambda epsg: _moved(xy, system, epsg),
        True,
    )


def _raster(file: File, names: Sequence[str]) -> Covariates:
    try:
        import rasterio
    except ImportError as error:
        raise refusal("needs_extra", package="rasterio", extra="dem") from error
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(file.data) as memory,
            memory.open(driver="GTiff") as source,
        ):
            bands = [int(name) for name in names] or list(source.indexes)[: MOST_COVARIATES + 1]
            step = max((source.width * source.height / _MOST_CELLS) ** 0.5, 1)
            shape = len(bands), max(round(source.height / step), 1), max(round(source.width / step), 1)
            cells = source.read(bands, out_shape=shape, masked=True, resampling=rasterio.enums.Resampling.average)
            grid = np.reshape(source.transform[:6], (2, 3)) * [source.width / shape[2], source.height / shape[1], 1]
            system = CRS.from_user_input(source.crs) if source.crs else None
    except (rasterio.errors.RasterioError, ValueError, IndexError) as error:
        raise refusal("bad_raster", file.at) from error
    values = np.ma.masked_invalid(cells.astype(float)).filled(np.nan)
    for band in values:
        band[is_no_data(band)] = np.nan

    def at(points: Floats, epsg: int | None) -> Floats:
        cells = np.linalg.solve(grid[:, :2], (_moved(points, epsg, system) - grid[:, 2]).T)
        column, row = np.floor(np.nan_to_num(cells, nan=-1, posinf=-1, neginf=-1)).astype(int)
        inside = (row >= 0) & (row < shape[1]) & (column >= 0) & (column < shape[2])
        return np.where(inside[:, None], values[:, row * inside, column * inside].T, np.nan)

    def places(epsg: int | None) -> Floats:
        row, column = np.nonzero(~np.isnan(values).any(axis=0))
        some = np.random.default_rng(0).permutation(len(row))[:_SOME_CELLS]
        return _moved((np.column_stack([column, row])[some] + 0.5) @ grid[:, :2].T + grid[:, 2], system, epsg)

    return Covariates([f"{file.stem} {band}" for band in bands], at, places, False)
