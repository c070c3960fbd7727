"""A plot as it was designed: where it is, and how it is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from inventory.records.inventory import filled_rows

# Where a plot is and how it is laid out. Nothing that a crew observed.
DESIGN_COLUMNS = (
    "plot_id", "stratum", "x", "y", "epsg", "lon", "lat", "area_m2", "radius_m", "length_m", "width_m", "bearing_deg",
    "nested", "planted_per_ha", "plants", "plant_rows", "inside_fraction", "ring_inside_fractions", "age_years",
    "baf", "balanced_on", "drawn_from",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class DesignedPlot:
    """The columns of the plots that forms, field sheets and checks rest on. `others` has the rest of its row."""

    plot_id: str = ""
    stratum: str = ""
    plot_status: str = ""
    reserve_order: float | None = None
    x: float | None = None
    y: float | None = None
    epsg: str | None = None
    lon: float | None = None
    lat: float | None = None
    area_m2: float | None = None
    radius_m: float | None = None
    length_m: float | None = None
    width_m: float | None = None
    bearing_deg: float | None = None
    nested: str | None = None
    baf: float | None = None
    planted_per_ha: float | None = None
    plants: float | None = None
    plant_rows: float | None = None
    last_tree_distance_m: float | None = None
    inside_fraction: float | None = None
    slope_pct: float | None = None
    others: Mapping[str, str | float] = field(default_factory=dict, compare=False)

    @staticmethod
    def from_row(row: Mapping[str, Any]) -> "DesignedPlot":
        others = {name: value for name, value in row.items() if name not in _NAMED}
        return DesignedPlot(**{name: row[name] for name in row.keys() & _NAMED}, others=others)

    def value(self, column: str) -> str | float | None:
        return getattr(self, column) if column in _NAMED else self.others.get(column)

    @property
    def crosses_limit(self) -> bool:
        return (self.inside_fraction or 1) < 1


_NAMED = {one.name for one in fields(DesignedPlot)} - {"others"}


def designed_plots(plots: pd.DataFrame) -> list[DesignedPlot]:
    return [DesignedPlot.from_row(row) for row in filled_rows(plots)]
