"""Balanced designs, and advice on which design to take."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sampling.pivotal import local_pivotal
from tests.benchmarks import designs
from tests.planning.test_design import X, Y, boundary, box
from tests.support import dasos, shared, write


def heights(name="lidar.tif"):
    """Over 400 by 400 m, stripes of tall and low forest that are 20 m wide."""
    rasterio = pytest.importorskip("rasterio")
    cells, place = np.tile(np.repeat([5.0, 25.0], 2), (40, 10)), rasterio.Affine(10, 0, X, 0, -10, Y + 400)
    with rasterio.open(name, "w", "GTiff", 40, 40, 1, "EPSG:25830", place, "float64") as file:
        file.write(cells, 1)
    return name


def laid_out(*flags, status=0):
    square = boundary(shapes=[box(0, 0, 400, 400)], names=["pinar"])
    return dasos(
        "design", square, "--plots", 40, "--radius-m", 5, "--seed", 3, "--out", "d", "--force", *flags, status=status
    )


def test_every_point_has_the_same_chance_however_they_crowd():
    rng = np.random.default_rng(0)
    points = np.concatenate([rng.normal(0, 0.01, (15, 2)), rng.normal(0, 5, (5, 2))])
    draws = np.array([local_pivotal(points, 6, rng) for _ in range(2000)])
    assert np.bincount(draws.ravel()) / 2000 == approx(np.full(20, 0.3), abs=3.5 * (0.3 * 0.7 / 2000) ** 0.5)


def test_a_raster_balances_the_plots_and_the_project_takes_the_local_variance():
    laid_out("--layout", "balanced", "--covariates", heights())
    plots, reserves = (pd.read_csv(f"d/{name}.csv") for name in ("plots", "reserve"))
    assert (len(plots), len(reserves)) == (40, 8)
    assert abs(((plots.x - X) % 40 >= 20).sum() - 20) <= 1
    dasos("init", "Monte", "--design", "d", "--equations", "none")
    trees = pd.DataFrame({"plot_id": plots.plot_id, "dbh_cm": np.where((plots.x - X) % 40 >= 20, 30, 10)})
    trees.to_csv("trees.csv", index=False)
    dasos("import", "trees.csv")
    local, simple = (
        dasos("estimate", *flags).figure("basal_area_m2")["se"] for flags in ([], ["--variance", "simple"])
    )
    assert local < 0.5 * simple
    dasos("report", "--out", "out")
    assert "pivotal local" in Path("out/report.html").read_text(encoding="utf-8")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_a_table_gives_the_places_to_choose_from():
    rows = (f"{X + 10 + 20 * a};{Y + 10 + 20 * b};{a},5" for a in range(20) for b in range(20))
    write(".", cells="\n".join(["x;y;altura", *rows]))
    assert laid_out("--layout", "balanced", "--covariates", "cells.csv").json["covariates"] == ["altura"]
    assert set(pd.read_csv("d/plots.csv").x % 20) == {10}
    assert "covariates_need_balance" in laid_out("--covariates", "cells.csv", status=1).codes
    write(".", cells="x,y,altura\n1,2,3\n4,5,6")
    assert "too_few_candidates" in laid_out("--layout", "balanced", "--covariates", "cells.csv", status=1).codes


def test_a_later_campaign_takes_fewer_plots_balanced_on_the_first():
    laid_out()
    dasos("init", "Monte", "--design", "d", "--equations", "none", "--campaign", 2020)
    codes = pd.read_csv("d/plots.csv").plot_id
    trees = pd.DataFrame({"plot_id": codes, "tree_id": 1, "dbh_cm": np.where(codes.index % 2, 30, 10)})
    trees.to_csv("first.csv", index=False)
    dasos("import", "first.csv")
    assert "cannot_thin" in dasos("campaign", "thin", "--plots", 16, "--reason", "Fewer", status=1).codes
    dasos("campaign", "add", 2025)
    kept = dasos("campaign", "thin", "--plots", 16, "--seed", 1, "--reason", "Fewer").json["plots"]
    again = trees[trees.plot_id.isin(kept)]
    assert (len(kept), abs((again.dbh_cm == 30).sum() - 8) <= 1) == (16, True)
    again.assign(dbh_cm=again.dbh_cm + 2).to_csv("second.csv", index=False)
    dasos("import", "second.csv")
    run = dasos("estimate")
    assert (run.json["n_plots"], run.json["doubts"], run.json["method"]["variance"][:5]) == (16, [], "local")
    assert "measured_once" not in dasos("change", 2020, 2025).codes
    dasos("report", "--since", 2020, "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_barcelona_balanced_on_its_earlier_basal_area():
    shared("inventories/barcelona_population.csv")
    variance, bias, coverage = designs.compared("covariates", 400)
    assert (variance < 0.4, abs(bias) < 1, coverage >= 93) == (True, True, True)


def test_advised_plans_meet_their_target_as_often_as_they_say():
    shared("inventories/barcelona_population.csv")
    plans = designs.plans_met(0.9, 100)
    assert plans.plots.is_monotonic_decreasing
    assert (plans.met > plans.stated - 3 * (90 * 10 / 100) ** 0.5).all()


def test_advice_from_a_pilot_counts_days_and_says_what_it_assumed():
    rng = np.random.default_rng(2)
    trees = (f"{n},{rng.integers(18, 22)}" for n in range(30) for _ in range(2 + n // 2))
    plots = (f"{n},{n * 50},0,400" for n in range(30))
    pilot = write(
        "pilot", trees="\n".join(["plot_id,dbh_cm", *trees]), plots="\n".join(["plot_id,x,y,area_m2", *plots])
    )
    arguments = ["size", "--pilot", pilot, "--equations", "none", "--error-pct", 10, "--area-ha", 400, "--advise"]
    plan = dasos(*arguments).json
    plain, best = plan["advice"]["plans"][0], plan["advice"]["recommended"]
    n = plan["n_plots"]  # each takes 15 minutes and 9 trees, and they are √(4 km² / n) apart
    assert (plain["n_plots"], plain["crew_days"]) == (n, approx((n * 24 / 60 + (4 * n) ** 0.5 / 2) / 7))
    assert (best["design"], best["n_plots"] < n / 2) == ("balanced", True)
    assert "Assumed: 15 minutes a plot" in dasos(*arguments, as_json=False).out


def test_advice_from_a_raster_alone():
    advice = dasos("size", "--covariates", heights(), "--error-pct", 10).json["advice"]
    plots = {one["design"]: one["n_plots"] for one in advice["plans"]}
    assert advice["recommended"]["design"] == "covariates"
    assert plots["covariates"] / plots["random"] == approx(1 - 0.8**2, abs=0.05)
    assert {"cv", "correlation"} <= set(advice["assumed"])
