"""Maps that need no tiles."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from inventory.base.language import _
from inventory.base.wording import name_term
from inventory.records.inventory import ALL_PLOTS, numbers, texts
from inventory.reports.drawing import COLOURS, GREY, ORANGE, draw, label, plain_numbers
from sampling.arrays import Floats
from sampling.frames import Geometry, polygons_of

MOST_LABELS = 120
_MARKS = {
    "measured": ("o", "#111111", "#111111"),
    "pending": ("o", "#ffffff", "#111111"),
    "inaccessible": ("X", ORANGE, ORANGE),
    "reserve": ("^", "none", GREY),
}


def plot_map(
    plots: pd.DataFrame, outlines: Mapping[str, Geometry], crs: str, axes_of: tuple[str, str] = ("x", "y")
) -> str:
    """Plots by state over their strata. `axes_of` names the plots' columns that are in the outlines' system."""
    x, y = (numbers(plots, column) for column in axes_of)
    states = np.array([status or "measured" for status in texts(plots, "plot_status")])

    def paint(axes: Axes) -> None:
        for (name, geometry), colour in zip(outlines.items(), cycle(COLOURS), strict=False):
            shown = label(name_term("stratum", name)) if len(outlines) <= 16 and name != ALL_PLOTS else None
            axes.add_artist(
                PathPatch(_path(geometry), facecolor=f"{colour}40", edgecolor=colour, linewidth=0.8, label=shown)
            )
            axes.update_datalim(np.reshape(geometry.bounds, (2, 2)))
        for state, (marker, face, edge) in _MARKS.items():
            if (own := states == state).any():
                style = {"markerfacecolor": face, "markeredgecolor": edge, "markeredgewidth": 0.7}
                axes.plot(x[own], y[own], marker, markersize=4.5 if len(x) < 1000 else 2, label=_(state), **style)  # type: ignore[arg-type]
        if len(x) <= MOST_LABELS:
            for code, point, state in zip(texts(plots, "plot_id"), zip(x, y, strict=True), states, strict=True):
                colour = GREY if state == "reserve" else "#111111"
                axes.annotate(label(code), point, (3, 3), textcoords="offset points", fontsize=6, color=colour)
        _frame(axes, crs, 1 / np.cos(np.radians(np.nanmean(y))) if axes_of[0] == "lon" else 1)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    return draw(paint, 7, 5.4)


def value_map(geometries: Geometry, values: Floats, title: str, crs: str, names: Mapping[str, Floats] = {}) -> str:
    """Cells or points coloured by a value, with some `names` at their places."""

    def paint(axes: Axes) -> None:
        if (shapely.get_dimensions(geometries) == 2).all() and len(values) <= 20_000:
            cells = PatchCollection(
                [PathPatch(_path(geometry)) for geometry in geometries],
                array=values,
                cmap="viridis_r",
                edgecolor="face",
                linewidth=0.2,
            )
            drawn = axes.add_collection(cells)
        else:
            x, y = shapely.get_coordinates(shapely.centroid(geometries)).T
            drawn = axes.scatter(
                x,
                y,
                c=values,
                cmap="viridis_r",
                marker="s",
                s=np.clip(60_000 / len(x), 1, 60),
                linewidths=0,
                rasterized=len(x) > 5000,
            )
        for name, (east, north) in names.items():
            axes.text(
                east,
                north,
                label(name),
                ha="center",
                fontsize=7,
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
            )
        _frame(axes, crs, 1)
        axes.figure.colorbar(drawn, label=title, format=plain_numbers(), shrink=0.8)

    return draw(paint, 7, 5.4)


def _frame(axes: Axes, crs: str, aspect: float) -> None:
    axes.autoscale_view()
    axes.set_aspect(aspect, adjustable="datalim")
    axes.set_xlabel(f"{name_term('citation', crs)}. {_('North is up.')}")
    axes.locator_params(nbins=5)
    axes.grid(color="#e5e7eb", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.yaxis.set_major_formatter(plain_numbers())


def _path(geometry: Geometry) -> Path:
    rings = shapely.get_rings(shapely.orient_polygons(polygons_of(geometry)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
