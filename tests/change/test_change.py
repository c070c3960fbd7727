import math

import pandas as pd
import pytest
from pytest import approx

from tests.support import dasos, shared, small_project, write

NO_BIOMASS = ["--equations", "none"]


@pytest.fixture
def barcelona():
    """The two national inventories, with live trees and credible years chosen as for the reference figures."""
    plots = pd.read_csv(shared("inventories/ifn_barcelona_plots.csv"), dtype=str)
    credible = plots["year_ifn4"].astype(float) - plots["year_ifn3"].astype(float) < 20
    for name in ("ifn3", "ifn4"):
        trees = pd.read_csv(shared(f"inventories/{name}_barcelona_trees.csv"), dtype={"plot": str})
        live = trees[trees[f"tree_{name}"].between(1, 399) & (trees["dbh_cm"] >= 7.5)]
        dated = plots[["plot"]].assign(date=plots[f"year_{name}"].where(credible))
        write(name, plots=dated.to_csv(index=False), trees=live[["plot", "species_code", "dbh_cm"]].to_csv(index=False))
    return ["change", "ifn3", "ifn4", "--nested", "ifn", "--map", "species=species_code", *NO_BIOMASS]


def test_barcelona_paired_agrees_with_r(barcelona):
    run = dasos(*barcelona)
    figure = run.figure("basal_area_m2")
    assert (run.json["method"]["design"], figure["n_plots"], figure["df"]) == ("paired", 688, 687)
    assert (figure["mean"], figure["se"]) == approx((3.438485, 0.234056), abs=5e-7)
    yearly = next(row for row in run.json["per_year"] if row["variable"] == "basal_area_m2")
    assert (yearly["n_plots"], yearly["mean"], yearly["se"]) == approx((683, 0.240062, 0.016530), rel=1e-4)
    assert "no_interval" in run.codes


def test_barcelona_as_if_independent_agrees_with_r(barcelona):
    run = dasos(*barcelona, "--independent")
    figure = run.figure("basal_area_m2")
    assert (figure["mean"], figure["se"], figure["df"]) == approx((3.438485, 0.570811, 1374), abs=5e-7)
    assert "shared_plots_ignored" in run.codes


def two_visits(first, second, plots=("A\nB\nC", "A\nB\nC")):
    for name, trees, codes in (("before", first, plots[0]), ("after", second, plots[1])):
        write(name, trees="plot_id,tree_id,species,status,dbh_cm\n" + trees, plots="plot_id\n" + codes)
    return ["change", "before", "after", "--set", "area_m2=1000", "--area-ha", 5, *NO_BIOMASS]


BEFORE = "A,1,23,live,20\nA,2,23,live,10\nB,1,23,live,30\nC,1,23,live,10"
AFTER = "A,1,23,live,22\nA,2,23,dead,10\nB,1,23,live,31\nB,2,21,live,8\nC,1,23,live,12"


def test_growth_mortality_and_ingrowth_by_hand():
    run = dasos(*two_visits(BEFORE, AFTER), "--years", 4)
    parts = {row["component"]: row["mean"] for row in run.json["components"] if row["variable"] == "basal_area_m2"}
    unit = math.pi / 40_000 * 10 / 3  # m² for a cm² of squared diameter, at 10 trees a hectare, over three plots
    assert parts == approx({"growth": (84 + 61 + 44) * unit, "mortality": -100 * unit, "ingrowth": 64 * unit})
    assert run.mean("basal_area_m2") == approx(153 * unit)
    assert run.mean("stems", None, "Pinus sylvestris") == approx(10 / 3)
    assert next(r["mean"] for r in run.json["per_year"] if r["variable"] == "basal_area_m2") == approx(153 * unit / 4)
    classes = [row["net"] for row in run.json["by_diameter_class"] if row["variable"] == "basal_area_m2"]
    assert sum(classes) == approx(153 * unit)


def test_plots_measured_once_are_named():
    run = dasos(*two_visits(BEFORE + "\nD,1,23,live,50", AFTER, ("A\nB\nC\nD", "A\nB\nC\nE")))
    assert (run.json["method"]["only_before"], run.json["method"]["only_after"]) == (["D"], ["E"])
    assert run.json["n_plots"] == 3
    assert "measured_once" in run.codes


def test_different_plots_are_independent_samples():
    other = AFTER.replace("A,", "X,").replace("B,", "Y,").replace("C,", "Z,")
    run = dasos(*two_visits(BEFORE, other, ("A\nB\nC", "X\nY\nZ")))
    # Stems are 20, 10, 10 and then 10, 20, 10: each mean has a variance of (100/3)/3.
    assert run.json["method"]["design"] == "independent"
    assert (run.mean("stems"), run.figure("stems")["se"]) == approx((0, math.sqrt(200 / 9)))
    assert run.json["components"] is None


def test_untagged_trees_give_no_components():
    run = dasos(*two_visits(BEFORE, AFTER.replace("B,2", "B,")))
    assert run.json["components"] is None
    assert "trees_not_tagged" in run.codes


def test_two_stored_campaigns():
    small_project()
    dasos("import", write("first", trees="plot_id,species,dtoc_cm\nA,23,5\nB,23,5\nC,23,5"))
    dasos("campaign", "add", "2031")
    dasos("import", write("second", trees="plot_id,species,dtoc_cm\nA,23,7\nA,23,2\nB,23,6\nC,23,8"))
    assert dasos("change", "1", "2031").mean("stems") == approx(25 / 3)
    assert "Change" in dasos("change", "1", "2031", as_json=False).out


def test_a_cruise_is_drawn_by_seed_and_shows_nothing_of_the_first_crew():
    plots = "\n".join(f"P{n},400,Ana,35" for n in range(30))
    write("field", plots=f"plot_id,area_m2,crew,slope_pct\n{plots}", trees="plot_id,species,dtoc_cm\nP1,23,5")
    first, again, other = (
        dasos("cruise", "draw", "field", "--share-pct", 20, "--seed", seed, "--out", f"out{n}").json["plots"]
        for n, seed in enumerate((1, 1, 2))
    )
    assert len(first) == 6
    assert first == again != other
    assert not {"crew", "slope_pct", "dtoc_cm"} & set(pd.read_csv("out0/plots.csv"))


def test_a_cruise_finds_a_crew_that_reads_high():
    header, crews = "plot_id,tree_id,species,dbh_cm\n", "plot_id,area_m2,crew\nA,500,x\nB,500,x\nC,500,y\nD,500,y"
    write("field", plots=crews, trees=header + "A,1,23,21\nB,1,23,23\nC,1,23,20\nD,1,23,20\nD,2,23,9")
    write("again", plots=crews, trees=header + "A,1,23,20\nB,1,23,20\nC,1,23,20\nD,1,23,20")
    found = dasos("cruise", "compare", "field", "again").json
    bias = {row["crew"]: (row["bias"], row["sd"]) for row in found["measurements"]}
    assert bias == {None: approx((1, math.sqrt(2))), "x": approx((2, math.sqrt(2))), "y": (0, 0)}
    assert (found["trees"]["matched"], found["trees"]["only_original"]) == (4, 1)
    effects = {row["variable"]: row for row in found["effects"]}
    assert effects["basal_area_m2"]["bias"] == approx(20 * math.pi / 40_000 * (41 + 129 + 81) / 4)
    assert effects["co2_t"]["ci_low"] < effects["co2_t"]["bias"] < effects["co2_t"]["ci_high"]
    assert "Bias" in dasos("cruise", "compare", "field", "again", as_json=False).out


def test_another_equation_the_second_time_does_not_pass_for_growth():
    for name, height in (("before", 4), ("after", "")):
        write(name, plots="plot_id,area_m2\nA,100", trees=f"plot_id,species,dbh_cm,height_m\nA,23,10,{height}")
    assert "equations_changed" in dasos("change", "before", "after").codes
    same = dasos("change", "before", "after", "--model", 1)
    assert (same.mean("co2_t"), "equations_changed" in same.codes) == (0, False)


def test_a_plot_of_another_size_or_the_same_date_is_pointed_out():
    for name, radius in (("before", 4), ("after", 8)):
        write(name, plots=f"plot_id,radius_m,date\nA,{radius},2026-05-14", trees="plot_id,species,dbh_cm\nA,23,10")
    assert {"plots_resized", "no_interval"} <= set(dasos("change", "before", "after").codes)
