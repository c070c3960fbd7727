"""Lay the plots over a boundary."""

import math
import secrets
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log, Problem, refusal
from inventory.base.tabular import Tabular
from inventory.base.text import listing
from inventory.planning.balanced import Balanced, Covariates, balanced
from inventory.planning.boundary import Boundary
from inventory.planning.coordinates import WGS84, crs_name, transform
from inventory.planning.options import DesignOptions
from inventory.records.codes import CodeIndex
from inventory.records.plot_kinds.fixed import LARGEST_EASY_RADIUS_M
from inventory.version import __version__
from sampling import layouts
from sampling.arrays import Floats
from sampling.frames import Region
from sampling.shapes import Circle, overlapping
from sampling.size import LEAST_PER_STRATUM, allocate


@dataclass(frozen=True, eq=False, repr=False)
class Design(Tabular):
    """`points` holds the plots and then the reserve plots, told apart by `plot_status`."""

    boundary: Boundary
    options: DesignOptions
    strata: pd.DataFrame
    points: pd.DataFrame
    grids: dict[str, layouts.Layout]
    covariates: list[str]
    warnings: tuple[Problem, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        return self.points.copy()

    @property
    def plots(self) -> pd.DataFrame:
        return self.points[self.points.plot_status != "reserve"].drop(columns="reserve_order")

    @property
    def reserves(self) -> pd.DataFrame:
        return self.points[self.points.plot_status == "reserve"].astype({"reserve_order": int})

    def to_dict(self) -> dict[str, Any]:
        strata = [
            {
                "stratum": name,
                "area_ha": self.boundary.strata[name].area_m2 / 10_000,
                "n_plots": len(grid.points),
                "spacing_m": grid.spacing_m,
                "origin": grid.origin,
            }
            for name, grid in self.grids.items()
        ]
        return {
            "dasos": __version__,
            "numpy": np.__version__,
            "seed": self.options.seed,
            "epsg": self.boundary.epsg,
            "crs": crs_name(self.boundary.epsg),
            "area_ha": float(self.strata.area_ha.sum()),
            "n_plots": len(self.plots),
            "n_reserve": len(self.reserves),
            "options": asdict(self.options),
            "strata": strata,
        } | ({"covariates": self.covariates} if self.covariates else {})


def lay_out(boundary: Boundary, options: DesignOptions, log: Log, covariates: Covariates | None = None) -> Design:
    """The same boundary, options and seed give the same plots. With no seed, one is drawn and recorded."""
    if covariates and options.layout != "balanced":
        raise refusal("covariates_need_balance")
    if options.seed is None:
        options = replace(options, seed=secrets.randbelow(1_000_000))
    if options.edge_m:
        boundary = boundary.with_edge(options.edge_m)
    numbers = _plots_wanted(boundary, options, log)
    _advise(options, log)
    grids = {}
    main: list[dict[str, Any]] = []
    spare: list[dict[str, Any]] = []
    streams = np.random.default_rng(options.seed).spawn(len(numbers))
    for (name, region), n, rng in zip(boundary.strata.items(), numbers, streams, strict=True):
        if options.layout == "balanced":
            spread = balanced(
                name, region, boundary.epsg, n, math.ceil(n * options.reserve_pct / 100), covariates, rng, log
            )
        else:
            spread = Balanced(_layout(name, region, n, options, rng, log), lambda points: {})
        grid = grids[name] = spread.layout
        reserve = layouts.reserves(region, grid, math.ceil(len(grid.points) * options.reserve_pct / 100), rng)
        main.append(
            _columns(name, region, grid.points, options)
            | spread.columns(grid.points)
            | {"plot_status": ["pending"] * len(grid.points), "reserve_order": [np.nan] * len(grid.points)}
        )
        spare.append(
            _columns(name, region, reserve, options)
            | spread.columns(reserve)
            | {"plot_status": ["reserve"] * len(reserve), "reserve_order": range(1, len(reserve) + 1)}
        )
    columns = {name: np.concatenate([part[name] for part in main + spare]) for name in main[0]}
    _report_overlaps(main, options, log)
    counts = {prefix: sum(len(part["x"]) for part in parts) for prefix, parts in (("P", main), ("R", spare))}
    # A letter keeps spreadsheets and KoboToolbox from turning the code into a number.
    codes = [
        f"{prefix}{n:0{max(len(str(total)), 3)}d}" for prefix, total in counts.items() for n in range(1, total + 1)
    ]
    lon, lat = transform(np.column_stack([columns["x"], columns["y"]]), boundary.epsg, WGS84).round(7).T
    place = {
        "plot_id": codes,
        "stratum": None,
        "x": None,
        "y": None,
        "epsg": boundary.epsg,
        "lon": lon,
        "lat": lat,
        "plot_status": None,
    }
    strata = pd.DataFrame(
        {
            "stratum": list(grids),
            "area_ha": [round(region.area_m2 / 10_000, 6) for region in boundary.strata.values()],
            "n_plots": [len(grid.points) for grid in grids.values()],
        }
    )
    return Design(
        boundary,
        options,
        strata,
        pd.DataFrame(place | _size_columns(options) | columns),
        grids,
        covariates.names if covariates else [],
    )


def _plots_wanted(boundary: Boundary, options: DesignOptions, log: Log) -> list[int]:
    """For each stratum; with a spacing, about how many it will get."""
    areas = np.array([region.area_m2 for region in boundary.strata.values()])
    if options.allocation:
        index = CodeIndex(boundary.strata)
        given = {index.match(name): n for name, n in options.allocation.items()}
        if set(given) != set(boundary.strata):
            raise refusal(
                "allocation_mismatch", given=listing(options.allocation, 20), strata=listing(boundary.strata, 20)
            )
        numbers = [given[name] for name in boundary.strata]
    elif options.spacing_m:
        numbers = [max(round(area / options.spacing_m**2), LEAST_PER_STRATUM) for area in areas.tolist()]
    else:
        numbers = allocate(options.n_plots or 0, areas).tolist()
    if sum(numbers) > layouts.MOST_NODES:
        raise layouts.too_many_nodes(sum(numbers))
    for name, area, n in zip(boundary.strata, areas, numbers, strict=True):
        if n * options.plot_area_m2 > area:
            log.error("stratum_too_small", stratum=name, area=f"{area:.0f}", n=n, plot=f"{options.plot_area_m2:.0f}")
    log.stop_on_errors()
    return numbers


def _layout(
    name: str, region: Region, n: int, options: DesignOptions, rng: np.random.Generator, log: Log
) -> layouts.Layout:
    if options.layout == "random":
        return layouts.random_layout(region, n, rng)
    grid = layouts.grid_by_spacing(region, options.spacing_m, options.rotation_deg, rng) if options.spacing_m else None
    if grid and len(grid.points) < LEAST_PER_STRATUM:
        log.warn("grid_tightened", stratum=name)
        grid = None
    return grid or layouts.grid_by_number(region, n, options.rotation_deg, rng)


def _report_overlaps(parts: list[dict[str, Any]], options: DesignOptions, log: Log) -> None:
    if not options.shapes:
        return
    x, y, strata = (np.concatenate([part[name] for part in parts]) for name in ("x", "y", "stratum"))
    first, second = (strata[own] for own in overlapping(options.shapes[-1], np.column_stack([x, y])))
    for name in dict.fromkeys(first[first == second]):
        log.warn("plots_overlap", stratum=name)
    if (across := first != second).any():
        pairs = listing(
            dict.fromkeys(f"{one} – {other}" for one, other in zip(first[across], second[across], strict=True))
        )
        log.warn("plots_overlap:across", Place(count=int(across.sum())), pairs=pairs)


def _columns(name: str, region: Region, points: Floats, options: DesignOptions) -> dict[str, Any]:
    points = points.round(2)
    columns: dict[str, Any] = {
        "stratum": np.full(len(points), name, dtype=object),
        "x": points[:, 0],
        "y": points[:, 1],
    }
    fractions = [np.maximum(region.inside_fractions(shape.around(points)).round(4), 1e-4) for shape in options.shapes]
    if fractions:
        columns["inside_fraction"] = fractions[-1]
    if options.nested:
        columns["ring_inside_fractions"] = np.array(
            [" ".join(f"{f:g}" for f in own) for own in zip(*fractions, strict=True)], dtype=object
        )
    return columns


def _size_columns(options: DesignOptions) -> dict[str, Any]:
    columns: dict[str, Any] = {"planted_per_ha": options.planted_per_ha} if options.planted_per_ha else {}
    if options.nested:
        return columns | {"nested": options.nested}
    if options.baf:
        return columns | {"baf": options.baf}
    if options.layout == "nearest":
        return columns | {"plants": options.n_plants}
    if options.layout == "transect":
        bearing = {} if options.row_bearing_deg is None else {"bearing_deg": options.bearing_deg}
        return columns | {"plants": options.n_plants, "plant_rows": options.plant_rows} | bearing
    return columns | asdict(options.shapes[0])


def _advise(options: DesignOptions, log: Log) -> None:
    shape = options.shapes[-1] if options.shapes and not options.nested else None
    if isinstance(shape, Circle):
        if shape.radius_m > LARGEST_EASY_RADIUS_M:
            log.warn("large_radius:design", most=LARGEST_EASY_RADIUS_M)
    elif shape and options.row_spacing_m and abs(math.remainder(shape.width_m, options.row_spacing_m)) > 0.01:
        log.warn("width_cuts_rows")
    if options.layout == "nearest" and not options.planted_per_ha:
        log.warn("nearest_plants_bias:design")


def more_plots(name: str, region: Region, n: int, options: DesignOptions, epsg: int, seed: int) -> pd.DataFrame:
    """Further plots of a stratum, with no codes yet. Like the reserves past a grid's, each is uniform over it."""
    columns = _columns(name, region, region.random_points(n, np.random.default_rng(seed)), options)
    lon, lat = transform(np.column_stack([columns["x"], columns["y"]]), epsg, WGS84).round(7).T
    return pd.DataFrame(columns | {"epsg": epsg, "lon": lon, "lat": lat} | _size_columns(options))
