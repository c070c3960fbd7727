"""Bias and coverage of every layout, through the product's own design and estimator.

    python -m tests.benchmarks.simulation [DRAWS]

Each draw lays a new design over a population whose every tree is known, and a simulated crew measures it without
error. The variable is basal area.
"""

import sys
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from inventory import Inventory, Options, estimate
from inventory.base.problems import Log
from inventory.planning import sizing
from inventory.planning.boundary import Boundary
from inventory.planning.design import lay_out
from inventory.planning.options import DesignOptions
from inventory.records.plot_kinds.concentric import parse_rings
from sampling.frames import Region
from sampling.shapes import axes
from tests.support import SHARED

ORIGIN = np.array([400_000, 4_600_000])
ROWS = {"row_bearing_deg": 25.0, "row_spacing_m": 3.5, "plant_spacing_m": 2.5}
ROW_AXES, STEPS = axes(25.0), np.array([3.5, 2.5])
OUTLINE = shapely.Polygon(
    np.array([(0, 0), (380, 30), (450, 210), (300, 240), (260, 380), (20, 330)]) + ORIGIN,
    [np.array([(120, 120), (190, 130), (170, 200), (110, 180)]) + ORIGIN],
)


@dataclass(frozen=True, eq=False)
class Stand:
    """Every planting position or tree; a failed position has a diameter of NaN."""

    outline: shapely.Polygon
    xy: np.ndarray
    dbh_cm: np.ndarray
    sloping: bool = False

    @cached_property
    def boundary(self):
        return Boundary({"all": Region(self.outline)}, 25830)

    @cached_property
    def index(self):
        return KDTree(self.xy)

    @cached_property
    def living(self):
        return replace(self, xy=self.xy[self.dbh_cm > 0], dbh_cm=self.dbh_cm[self.dbh_cm > 0])

    @property
    def truth(self):
        return np.nansum(np.pi * self.dbh_cm**2 / 4) / self.outline.area

    def slope_pct(self, xy):
        """The ground falls to the east, from 10 % to 60 %."""
        return 10 + (xy[0] - ORIGIN[0]) / 9 if self.sloping else 0.0


@cache
def longleaf():
    trees = pd.read_csv(SHARED / "inventories/longleaf_mapped.csv")
    xy = trees[["x_m", "y_m"]].to_numpy().clip(1e-6, 200 - 1e-6) + ORIGIN
    return Stand(shapely.box(*ORIGIN, *(ORIGIN + 200)), xy, trees.dbh_cm.to_numpy())


@cache
def rows():
    """Rows with patches of failures, a trend in size, and edge trees a quarter thicker."""
    rng = np.random.default_rng(7)
    xy = (np.mgrid[-200:200, -250:250].reshape(2, -1).T * STEPS) @ ROW_AXES + ORIGIN
    xy = xy[shapely.contains_xy(OUTLINE, *xy.T)]
    x, y = (xy - ORIGIN).T
    edge = shapely.dwithin(OUTLINE.boundary, shapely.points(xy), 3.5)
    dbh = (9 + x / 90 + 1.5 * np.sin(y / 37)) * rng.lognormal(0, 0.18, len(x)) * np.where(edge, 1.25, 1)
    failed = rng.random(len(x)) < np.where(np.sin(x / 23) * np.cos(y / 31) > 0.55, 0.7, 0.1)
    return Stand(OUTLINE, xy, np.where(failed, np.nan, dbh), sloping=True)


@cache
def full_rows():
    return replace(rows(), dbh_cm=np.nan_to_num(rows().dbh_cm, nan=11), sloping=False)


@cache
def scattered():
    rng = np.random.default_rng(8)
    return Stand(OUTLINE, Region(OUTLINE).random_points(12_000, rng), 11 * rng.lognormal(0, 0.18, 12_000))


def by_angle(stand, centre, baf):
    """With a gauge that does not correct for the slope."""
    near = np.array(stand.index.query_ball_point(centre, np.nanmax(stand.dbh_cm) / 2 / baf**0.5), dtype=int)
    taped = (stand.xy[near] - centre) * [np.hypot(1, stand.slope_pct(centre) / 100), 1]
    return near[np.hypot(*taped.T) <= stand.dbh_cm[near] / 2 / baf**0.5]


def crew(stand, region, centre, options):
    """The trees that a crew records at a point, and the distance to the farthest. It never stretches a plot."""
    if options.baf:
        return by_angle(stand, centre, options.baf), np.nan
    reach = max((shape.span_m for shape in options.shapes), default=60)
    near = (
        np.array(stand.index.query_ball_point(centre, reach), dtype=int)
        if options.shapes
        else stand.index.query(centre, 80)[1]
    )
    near = near[shapely.contains_xy(region.geometry, *stand.xy[near].T)]
    offsets = stand.xy[near] - centre
    taped = offsets * [np.hypot(1, stand.slope_pct(centre) / 100), 1]
    if options.layout == "nearest":
        return near[: options.n_plants], np.hypot(*offsets[options.n_plants - 1])
    if options.layout == "transect":
        across, along = (offsets @ ROW_AXES.T / STEPS).T
        if options.plant_rows == 2:
            taken = (abs(across) < 1) & (abs(along) < options.n_plants / 4)
        else:
            taken = (abs(across - across[0]) < 0.5) & (abs(along - along[0]) < options.n_plants / 2)
        return near[taken if taken.any() else [0]], np.nan
    if options.nested:
        rings = parse_rings(options.nested)
        ring = np.searchsorted(rings.dbh_from_cm, np.nan_to_num(stand.dbh_cm[near]), side="right") - 1
        return near[np.hypot(*taped.T) <= np.array(rings.radii_m)[ring]], np.nan
    shape = options.shapes[0]
    if options.radius_m:
        return near[np.hypot(*taped.T) <= shape.radius_m], np.nan
    return near[(abs(taped @ axes(shape.bearing_deg).T) <= [shape.width_m / 2, shape.length_m / 2]).all(axis=1)], np.nan


def one_draw(stand, options, seed, **estimating):
    design = lay_out(stand.boundary, replace(options, seed=seed, reserve_pct=0), Log())
    plots = design.plots
    centres = plots[["x", "y"]].to_numpy()
    regions = [design.boundary.strata[name] for name in plots.stratum]
    by_distance = options.layout == "nearest" and not options.planted_per_ha
    seen = stand.living if by_distance else stand
    found, last = zip(
        *(crew(seen, region, centre, options) for region, centre in zip(regions, centres, strict=True)), strict=True
    )
    dbh = seen.dbh_cm[np.concatenate(found)]
    plot_ids = np.repeat(plots.plot_id.to_numpy(), list(map(len, found)))
    trees = pd.DataFrame({"plot_id": plot_ids, "dbh_cm": dbh, "status": np.where(dbh > 0, "live", "missing")})
    plots = plots.assign(plot_status="measured", last_tree_distance_m=last)
    if options.baf:
        beyond = 2 * seen.xy[np.concatenate(found)] - np.repeat(centres, list(map(len, found)), axis=0)
        trees["walkthrough"] = np.where(shapely.contains_xy(stand.outline, *beyond.T), "no", "yes")
    if options.shapes or options.baf:
        plots = plots.assign(slope_pct=[stand.slope_pct(centre) for centre in centres], slope_corrected="no")
    return estimate(Inventory(design.strata, plots, trees), Options(equations=("none",), confidence=0.9, **estimating))


def simulate(stand, options, draws, **estimating):
    """Bias and its Monte Carlo error in percent, and the percentage of 90 % intervals that hold the truth."""
    figures = [one_draw(stand, options, seed, **estimating).get("basal_area_m2") for seed in range(draws)]
    means = np.array([figure.mean for figure in figures]) / stand.truth
    covered = np.mean([figure.ci_low <= stand.truth <= figure.ci_high for figure in figures])
    return 100 * (means.mean() - 1), 100 * means.std() / draws**0.5, 100 * covered


def plans_met(layout, assurance, draws):
    """Plan for 8 % from a large pilot: the plots, the chance that `size` states, and the share of samples that meet
    it.
    """
    options = DesignOptions(layout=layout, n_plots=1000, radius_m=6)
    expected = sizing.from_estimate(one_draw(rows(), options, 10**6), "basal_area_m2")
    plan = sizing.plan_size(expected, sizing.SizeRequest(error_pct=8, confidence=0.9, assurance=assurance), Log())
    options = replace(options, n_plots=plan["n_plots"])
    errors = [one_draw(rows(), options, seed).get("basal_area_m2").relative_error_pct for seed in range(draws)]
    return plan["n_plots"], plan["chance_pct"], 100 * np.mean(np.array(errors) <= 8)


# Stand, layout, design options and estimate options.
UNBIASED = [
    (longleaf, "grid, angle counts of factor 2", {"n_plots": 36, "baf": 2}, {}),
    (rows, "grid, angle counts of factor 1", {"n_plots": 36, "baf": 1}, {}),
    (
        longleaf,
        "balanced, local variance",
        {"layout": "balanced", "n_plots": 36, "radius_m": 10},
        {"variance": "local"},
    ),
    (longleaf, "grid, 10 m circles", {"n_plots": 36, "radius_m": 10}, {}),
    (longleaf, "grid by spacing, turned", {"spacing_m": 33, "rotation_deg": 20, "radius_m": 10}, {}),
    (longleaf, "random, 10 m circles", {"layout": "random", "n_plots": 36, "radius_m": 10}, {}),
    (longleaf, "grid, 18 m squares", {"n_plots": 30, "side_m": 18}, {}),
    (longleaf, "grid, 30 x 10 m rectangles", {"n_plots": 30, "length_m": 30, "width_m": 10}, {}),
    (longleaf, "grid, concentric", {"n_plots": 30, "nested": "0:5,12.5:10,42.5:15"}, {}),
    (longleaf, "grid, neighbour variance", {"n_plots": 36, "radius_m": 10}, {"variance": "neighbour"}),
    (rows, "grid, 8 m circles", {"n_plots": 30, "radius_m": 8}, {}),
    (rows, "random, 8 m circles", {"layout": "random", "n_plots": 30, "radius_m": 8}, {}),
    (rows, "grid, 14 m squares", {"n_plots": 30, "side_m": 14}, {}),
    (rows, "grid, 20 x 7 m along the rows", {"n_plots": 30, "length_m": 20, "width_m": 7, **ROWS}, {}),
    (rows, "grid, concentric", {"n_plots": 30, "nested": "0:5,12.5:10"}, {}),
    (rows, "grid, edge stratum", {"allocation": {"interior": 24, "edge": 6}, "radius_m": 8, "edge_m": 3.5}, {}),
    (rows, "transect, one plant", {"layout": "transect", "n_plots": 60, "plants": 1, **ROWS}, {}),
    (rows, "transect, run of 5", {"layout": "transect", "n_plots": 30, "plants": 5, **ROWS}, {}),
    (rows, "transect, 4 across two rows", {"layout": "transect", "n_plots": 30, "plant_rows": 2, **ROWS}, {}),
    (rows, "nearest 6 positions, known density", {"layout": "nearest", "n_plots": 30, "plants": 6, **ROWS}, {}),
]
NEAREST = [
    (stand, f"nearest 6, {name}", {"layout": "nearest", "n_plots": 30, "plants": 6}, {"nearest_estimator": name})
    for stand in (full_rows, rows, scattered, longleaf)
    for name in ("eberhardt", "prodan")
]


def main(draws):
    print("| Stand | Layout | Bias, % | Coverage, % |\n|---|---|--:|--:|")
    for stand, name, design, estimating in UNBIASED + NEAREST:
        if stand is not longleaf or SHARED.exists():
            bias, error, coverage = simulate(stand(), DesignOptions(**design), draws, **estimating)
            print(f"| {stand.__name__} | {name} | {bias:+.2f} ± {error:.2f} | {coverage:.1f} |", flush=True)
    print("\n| Layout | Assurance | Plots | Stated chance, % | Met, % |\n|---|--:|--:|--:|--:|")
    for layout in ("grid", "random"):
        for assurance in (None, 0.9):
            print(
                "| {} | {} | {} | {:.0f} | {:.0f} |".format(
                    layout, assurance or "none", *plans_met(layout, assurance, draws)
                ),
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
