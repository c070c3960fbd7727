"""How a crew is to lay out a plot, in words. The field sheets and the phone form both say this."""

from collections.abc import Mapping
from typing import Any

from inventory.base.language import _
from inventory.records.rings import parse_rings


def plot_kind(plot: Mapping[str, Any]) -> str:
    """`concentric`, `circle`, `rectangle`, `area`, `transect`, `nearest positions` or `nearest`."""
    for column, kind in (
        ("nested", "concentric"),
        ("radius_m", "circle"),
        ("length_m", "rectangle"),
        ("area_m2", "area"),
    ):
        if plot.get(column):
            return kind
    if plot.get("planted_per_ha"):
        return "nearest positions" if plot.get("plants") and not plot.get("plant_rows") else "transect"
    return "nearest" if plot.get("plants") or plot.get("last_tree_distance_m") else "area"


def taped_lengths(plot: Mapping[str, Any]) -> list[float]:
    """The horizontal distances that must be stretched on a slope."""
    if plot.get("nested"):
        return list(parse_rings(plot["nested"]).radii_m)
    return list(dict.fromkeys(plot[column] for column in ("radius_m", "length_m", "width_m") if plot.get(column)))


def instructions(plot: Mapping[str, Any]) -> str:
    kind, n = plot_kind(plot), f"{plot['plants']:g}" if plot.get("plants") else "k"
    if kind == "concentric":
        rings = parse_rings(plot["nested"])
        pairs = "; ".join(f"dn ≥ {d:g} cm: {r:g} m" for d, r in zip(rings.dbh_from_cm, rings.radii_m, strict=True))
        return _("Record each tree that is within the radius for its diameter ({rings}).", rings=pairs)
    if kind == "circle":
        return _("Record every plant within {radius} m of the centre, measured level.", radius=f"{plot['radius_m']:g}")
    if kind == "rectangle":
        sides = {
            name: f"{plot.get(column) or 0:g}"
            for name, column in (("length", "length_m"), ("width", "width_m"), ("bearing", "bearing_deg"))
        }
        return _(
            "Record every plant in {length} m by {width} m around the centre, with the length on bearing {bearing}°. "
            "Among rows, put the long sides midway between them.",
            **sides,
        )
    if kind == "transect" and plot.get("plant_rows") == 2:
        return _(
            "Record the {n} planting positions nearest the point, half in the row on each side of it. "
            "Record failures too, and stop at the stratum's limit.",
            n=n,
        )
    if kind == "transect":
        return _(
            "In the nearest row, record {n} planting positions centred on the one nearest the point. "
            "Record failures too, and stop at the stratum's limit.",
            n=n,
        )
    if kind == "nearest positions":
        return _("Record the {n} planting positions nearest the point, failures too.", n=n)
    if kind == "nearest":
        return _("Record the {n} plants nearest the point, and the level distance to the farthest of them.", n=n)
    return _("Record every plant in the plot.")
