"""An invented plantation of three stands, and the crews that measure it."""

import uuid
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely

from inventory.writers.gis import gis_files
from sampling.shapes import axes

EPSG = 25830
PLANTED_YEAR, MEASURED_YEAR = 2014, 2026
ROW_SPACING_M, PLANT_SPACING_M, ROW_BEARING_DEG = 4.0, 3.0, 20.0
_ORIGIN = np.array([372_000, 4_571_000])


@dataclass(frozen=True)
class Stand:
    """`species` gives each one's share of the plants, and its typical root-collar diameter and height."""

    corners: list[tuple[int, int]]
    species: dict[str, tuple[float, float, float]]


STANDS = {
    "Pinar": Stand([(0, 60), (330, 0), (420, 250), (380, 430), (60, 470)], {"Pinus pinea": (1.0, 15, 3.6)}),
    "Mixto": Stand(
        [(330, 0), (690, 40), (720, 260), (420, 250)],
        {"Pinus pinaster": (0.6, 14, 5.0), "Quercus faginea": (0.4, 6, 2.2)},
    ),
    "Encinar": Stand([(420, 250), (720, 260), (650, 480), (380, 430)], {"Quercus ilex": (1.0, 7, 1.9)}),
}
_POND = shapely.Point(_ORIGIN + np.array([170, 250])).buffer(40, quad_segs=4)


def outlines() -> dict[str, Any]:
    return {
        name: shapely.Polygon(_ORIGIN + np.array(stand.corners)).difference(_POND) for name, stand in STANDS.items()
    }


def boundary_file() -> dict[str, bytes]:
    return gis_files(
        "boundary.gpkg", {"stands": (np.array(list(outlines().values())), pd.DataFrame({"stand": list(STANDS)}))}, EPSG
    )


def plant(rng: np.random.Generator) -> pd.DataFrame:
    """Every planting position. Growth and failure both come in patches, as they do on real ground."""
    grid = (np.mgrid[-100:250, -50:300].reshape(2, -1).T * [ROW_SPACING_M, PLANT_SPACING_M]) @ axes(ROW_BEARING_DEG)
    parts = []
    for name, outline in outlines().items():
        x, y = grid[shapely.contains_xy(outline, *(grid + _ORIGIN).T)].T
        shares, collars, heights = np.array(list(STANDS[name].species.values())).T
        kind, site = rng.choice(len(shares), len(x), p=shares), np.sin(x / 70) * np.cos(y / 55)
        size = np.exp(0.16 * site + rng.normal(0, 0.17, len(x)))
        fate = rng.random(len(x)) / np.where(site < -0.6, 0.45, 0.1)
        status = np.select([fate < 0.7, fate < 1], ["missing", "dead"], "live")
        sizes = {
            "dtoc_cm": (collars[kind] * size).round(1),
            "height_m": (heights[kind] * size**0.8 * rng.lognormal(0, 0.07, len(x))).round(2),
        }
        columns = {
            "stratum": name,
            "x": x + _ORIGIN[0],
            "y": y + _ORIGIN[1],
            "species": np.array(list(STANDS[name].species))[kind],
            "status": status,
        }
        parts.append(
            pd.DataFrame(
                columns | {column: np.where(status == "live", values, np.nan) for column, values in sizes.items()}
            )
        )
    return pd.concat(parts, ignore_index=True)


def submission(
    plot: dict[str, Any], trees: pd.DataFrame, form: dict[str, str], day: int, rng: np.random.Generator
) -> bytes:
    """What a phone would send for a plot, with the answers in the places that the project's form gives them."""

    def add(parent: Element, **answers: object) -> None:
        for name, value in answers.items():
            SubElement(parent, name).text = "" if value != value else str(value)

    data, slope = Element("data", form), int(rng.integers(2, 28))
    add(data, date=f"{MEASURED_YEAR}-05-{day:02d}", plot_id=plot["plot_id"], stratum=plot["stratum"], campaign=1)
    fix = f"{plot['lat'] + rng.normal(0, 3e-5):.6f} {plot['lon'] + rng.normal(0, 4e-5):.6f} 790 4.5"
    add(SubElement(data, "arrival"), gps=fix, plot_status=plot["plot_status"], slope_pct=slope)
    if plot["plot_status"] == "measured":
        add(SubElement(data, "laying_out"), slope_corrected="yes" if slope >= 10 else "")
        inside = trees[
            (trees.stratum == plot["stratum"])
            & (np.hypot(trees.x - plot["x"], trees.y - plot["y"]) <= plot["radius_m"])
        ]
        for number, tree in enumerate(inside.to_dict("records"), 1):
            sizes = {name: tree[name] for name in ("status", "species", "dtoc_cm", "height_m")}
            add(SubElement(SubElement(data, "trees"), "this_tree"), tree_id=number, **sizes)
    add(data, remarks=plot.get("remarks", ""))
    add(SubElement(data, "meta"), instanceID=f"uuid:{uuid.UUID(bytes=rng.bytes(16), version=4)}")
    return tostring(data, encoding="unicode").encode()
