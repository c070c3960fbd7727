"""What a planner asks of a design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from inventory.base.choices import LAYOUTS
from inventory.base.problems import Log
from inventory.records.plot_kinds.concentric import parse_rings
from sampling.shapes import Circle, Rectangle, Shape

DEFAULT_RADIUS_M = 10.0
DEFAULT_PLANTS = 5
_BEARINGS = ("rotation_deg", "row_bearing_deg")


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """The flags of `dasos design`, under the same names. `allocation` gives the plots of each stratum."""

    layout: str = "grid"
    n_plots: int | None = None
    spacing_m: float | None = None
    allocation: Mapping[str, int] | None = None
    rotation_deg: float = 0.0
    radius_m: float | None = None
    side_m: float | None = None
    length_m: float | None = None
    width_m: float | None = None
    nested: str | None = None
    baf: float | None = None
    plants: int | None = None
    plant_rows: int = 1
    row_bearing_deg: float | None = None
    row_spacing_m: float | None = None
    plant_spacing_m: float | None = None
    spacing_along_ground: bool = False
    edge_m: float | None = None
    reserve_pct: float = 20.0
    seed: int | None = None

    def __post_init__(self) -> None:
        log = Log()
        for one in fields(self):
            value = getattr(self, one.name)
            zero_allowed = one.name in (*_BEARINGS, "reserve_pct", "seed", "spacing_along_ground")
            if isinstance(value, int | float) and not (
                0 <= value < (2**63 if one.name == "seed" else 1e6) and (value >= 0.01 or zero_allowed)
            ):
                log.error("bad_design_value", name=one.name, value=value)
        if self.layout not in LAYOUTS or self.plant_rows not in (1, 2) or self.reserve_pct > 200:
            log.error("bad_layout")
        if sum(map(bool, (self.n_plots, self.spacing_m, self.allocation))) != 1 or (
            self.spacing_m and self.layout in ("random", "balanced")
        ):
            log.error("design_needs_amount")
        sizes = sum(map(bool, (self.radius_m, self.side_m, self.length_m or self.width_m, self.nested, self.baf)))
        if (
            sizes > (0 if self.counts_plants else 1)
            or bool(self.length_m) != bool(self.width_m)
            or (self.plants and not self.counts_plants)
        ):
            log.error("design_needs_one_size")
        if self.layout == "transect" and not self.planted_per_ha:
            log.error("design_needs_spacings")
        if (self.layout == "nearest" and self.n_plants < 2) or (
            self.layout == "transect" and self.n_plants % self.plant_rows
        ):
            log.error("bad_plant_count")
        log.stop_on_errors()

    @property
    def counts_plants(self) -> bool:
        """Whether a plot is a number of plants and not an area."""
        return self.layout in ("transect", "nearest")

    @property
    def n_plants(self) -> int:
        return self.plants or (4 if self.plant_rows == 2 else DEFAULT_PLANTS)

    @property
    def planted_per_ha(self) -> float | None:
        return (
            10_000 / (self.row_spacing_m * self.plant_spacing_m)
            if self.row_spacing_m and self.plant_spacing_m
            else None
        )

    @property
    def bearing_deg(self) -> float:
        """Rectangles lie along the planting rows if there are any, and otherwise along the grid."""
        return (self.rotation_deg if self.row_bearing_deg is None else self.row_bearing_deg) % 360

    @property
    def shapes(self) -> list[Shape]:
        """The plot, or its rings from the smallest. Angle counts, and plots that count plants, have none."""
        if self.nested:
            return [Circle(radius) for radius in parse_rings(self.nested).radii_m]
        if length := self.length_m or self.side_m:
            return [Rectangle(length, self.width_m or length, self.bearing_deg)]
        return [] if self.counts_plants or self.baf else [Circle(self.radius_m or DEFAULT_RADIUS_M)]

    @property
    def plot_area_m2(self) -> float:
        """The ground that one plot takes; 0 if unknown."""
        by_plants = self.n_plants * self.counts_plants * 10_000 / (self.planted_per_ha or math.inf)
        return self.shapes[-1].area_m2 if self.shapes else by_plants
