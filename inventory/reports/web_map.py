"""What the page's map is drawn from."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely

from inventory.base.language import _
from inventory.base.wording import name_term
from inventory.planning.coordinates import WGS84, reproject
from sampling.frames import Geometry

# Outlines are thinned to what a screen can show.
_DETAIL_M = 0.5


def map_data(
    plots: pd.DataFrame, outlines: Mapping[str, Geometry], epsg: int | None, plot_url: str | None
) -> dict[str, Any] | None:
    """`plots` has plot_id, state, lon and lat. None if there is nothing to draw."""
    located = plots.dropna(subset=["lon", "lat"])
    if located.empty:
        return None
    strata = [
        {
            "name": name_term("stratum", name),
            "shape": shapely.geometry.mapping(
                shapely.transform(reproject(shape.simplify(_DETAIL_M), epsg, WGS84), lambda xy: xy.round(6))
            ),
        }
        for name, shape in outlines.items()
        if epsg
    ]
    return {
        "plots": located[["plot_id", "state", "lat", "lon"]].to_numpy().tolist(),
        "states": {name: _(name) for name in located["state"].unique()},
        "strata": strata,
        "plotUrl": plot_url,
    }
