"""GIS files, with no clock in them so that the same data gives the same bytes."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from inventory.base.places import Place
from inventory.base.problems import refusal
from inventory.base.text import shorten
from inventory.planning.coordinates import WGS84
from inventory.records.inventory import texts
from sampling.frames import Geometry

_NO_DATE = "2000-01-01"
_DRIVERS: dict[str, tuple[str, dict[str, Any]]] = {
    ".gpkg": ("GPKG", {"dataset_options": {"VERSION": "1.2"}}),
    ".shp": ("ESRI Shapefile", {"layer_options": {"DBF_DATE_LAST_UPDATE": _NO_DATE}, "encoding": "UTF-8"}),
    ".geojson": ("GeoJSON", {}),
    ".gpx": ("GPX", {}),
    ".kml": ("KML", {}),
}


def gis_files(name: str, layers: Mapping[str, tuple[Geometry, pd.DataFrame]], epsg: int) -> dict[str, bytes]:
    """The file, by the extension of its name, with any that go with it. Only a GeoPackage takes several layers."""
    try:
        return _written(name, layers, epsg)
    except (OSError, DataSourceError, DataLayerError) as error:  # GDAL writes to the folder for temporary files
        raise refusal(
            "cannot_write", Place(str(Path(tempfile.gettempdir(), name))), reason=shorten(error, 120)
        ) from error


def _written(name: str, layers: Mapping[str, tuple[Geometry, pd.DataFrame]], epsg: int) -> dict[str, bytes]:
    driver, options = _DRIVERS[Path(name).suffix]
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{_NO_DATE}T00:00:00.000Z"})
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for layer, (geometries, table) in layers.items():
            kinds = {geometry.geom_type for geometry in geometries}
            pyogrio.raw.write(
                str(Path(folder) / name),
                shapely.to_wkb(geometries),
                [_field(table[column]) for column in table],
                list(table),
                layer=layer,
                driver=driver,
                geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
                crs=f"EPSG:{epsg}",
                **options,
            )
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def _field(column: "pd.Series[Any]") -> Any:
    return (
        column.to_numpy()
        if pd.api.types.is_numeric_dtype(column)
        else np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))
    )


def gps_files(plots: pd.DataFrame) -> dict[str, bytes]:
    plots = plots.dropna(subset=["lon", "lat"])
    places = shapely.points(plots[["lon", "lat"]].to_numpy())
    names, strata = texts(plots, "plot_id"), texts(plots, "stratum")
    return {
        **gis_files("plots.gpx", {"waypoints": (places, pd.DataFrame({"name": names, "desc": strata}))}, WGS84),
        **gis_files("plots.kml", {"plots": (places, pd.DataFrame({"Name": names, "Description": strata}))}, WGS84),
    }
