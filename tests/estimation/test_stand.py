"""Heights, diameters and the stand table."""

import math

import pandas as pd
from pytest import approx

from inventory.catalogue.species import resolve_species
from tests.support import answered, dasos, doubts, expected_table, shared, valladolid, write

# Plots of 400 m²: each tree is 25 a hectare, and four make the dominant hundred.
TREES = """
    plot_id,species,dbh_cm,height_m
    A,23,40,12
    A,23,30,14
    A,23,30,10
    A,23,20,9
    A,45,10,15
    B,23,20,8
    B,45,12.5,6
"""
PLAIN = ["--set", "area_m2=400", "--equations", "none", "--stand"]


def test_two_plots_by_hand():
    run = dasos("estimate", write("field", trees=TREES), *PLAIN)
    squares = 1600 + 900 + 900 + 400 + 100 + 400 + 156.25
    assert (run.mean("mean_height_m"), run.mean("mean_diameter_cm")) == approx((74 / 7, 162.5 / 7))
    assert run.mean("quadratic_diameter_cm") == approx(math.sqrt(squares / 7))
    assert run.mean("mean_height_m", None, "Quercus ilex") == approx(10.5)
    # The thickest four of A average 11.25 m and its tallest 12.75; B has only two trees.
    assert (run.mean("dominant_height_m"), run.figure("dominant_height_m")["se"]) == approx((9.125, 2.125))
    assert run.mean("top_height_m") == approx((12.75 + 7) / 2)
    assert run.mean("hart_square_pct") == approx(100 * (100 / math.sqrt(87.5)) / 9.125)
    # A ratio's error: the plots' residuals are ± (60 − 5 · 74/7), over a mean of 3.5 trees.
    assert run.figure("mean_height_m")["se"] == approx((60 - 5 * 74 / 7) / 3.5)
    assert run.figure("mean_height_m")["total"] is None
    stems = {
        row["diameter_class_cm"]: (row["mean"], row["se"])
        for row in run.json["stand_table"]
        if (row["variable"], row["stratum"], row["species"]) == ("stems", None, None)
    }
    assert stems == {10: (12.5, 12.5), 15: (12.5, 12.5), 20: (25, 0), 30: (25, 25), 40: (12.5, 12.5)}
    assert "Dominant height" in dasos("estimate", "field", *PLAIN, as_json=False).out


def test_an_empty_plot_has_no_dominant_height_to_lower_the_mean():
    folder = write("field", trees=TREES, plots="plot_id,plot_status\nA,measured\nB,measured\nC,empty")
    assert dasos("estimate", folder, *PLAIN).mean("dominant_height_m") == approx(9.125)


def test_heights_of_the_thickest_alone_are_a_doubt():
    rows = [f"{plot},23,{d},{f'{1.5 * d**0.6:.2f}' * (d > 20)}" for plot in "AB" for d in range(8, 40, 3)]
    arguments = ["estimate", write("field", trees="\n".join(["plot_id,species,dbh_cm,height_m", *rows])), *PLAIN]
    run = dasos(*arguments)
    assert "stand_heights_missing" in doubts(run)
    truth = sum(1.5 * d**0.6 for d in range(8, 40, 3)) / 11
    assert answered(run, "stand_heights_missing", *arguments).mean("mean_height_m") == approx(truth, rel=1e-3)


def test_a_mean_that_rests_on_one_plot_has_no_error_and_survival_stays_within_its_range():
    trees = ["A,23,10,4,", "A,45,10,3,", "A,45,12,5,", "A,45,,,dead", "B,23,12,6,", "C,23,12,5,"]
    field = write("field", trees="\n".join(["plot_id,species,dbh_cm,height_m,status", *trees]))
    arguments = "estimate", field, "--set", "area_m2=400", "--stand"
    run = dasos(*arguments)
    oak, pine = (run.figure("mean_height_m", None, name) for name in ("Quercus ilex", "Pinus pinea"))
    assert (oak["mean"], oak["se"], oak["ci_low"], pine["se"]) == (approx(4), None, None, approx(1 / math.sqrt(3)))
    lines = [line.split() for line in dasos(*arguments, as_json=False).out.splitlines()]
    # 5 of 6, with residuals of -1/3, 1/6 and 1/6 over 2 positions a plot: 83.3 ± 4.303 · 8.33.
    assert ["83.3", "8.3", "47.5", "…", "100.0"] in [line[-5:] for line in lines]
    assert ["Quercus", "ilex", "66.7", "–", "–"] in lines


def test_a_sample_is_sized_for_a_height():
    plan = dasos(
        "size", "--pilot", write("field", trees=TREES), *PLAIN[:4], "--variable", "dominant_height_m", "--error-pct", 5
    )
    assert plan.json["strata"][0]["cv_pct"] == approx(100 * 4.25 / math.sqrt(2) / 9.125)


def test_valladolids_official_stand_table():
    rows = dasos("estimate", *valladolid(), "--stand").json["stand_table"]
    ours = {(r["variable"], r["stratum"], r["species"], r["diameter_class_cm"]): r["mean"] for r in rows}
    official = pd.read_csv(shared("inventories/ifn3_valladolid_official_by_stratum.csv"), dtype={"stratum": str})
    official = official[official.diameter_class_cm >= 10].replace({"species_code": {926: 26, 958: 258}})
    official["species"] = [resolve_species(str(code)).name for code in official.species_code]
    cells = official.groupby(["stratum", "species", "diameter_class_cm"]).sum()
    assert len(cells) > 280
    for key, row in cells.iterrows():
        # The ministry's figures are sums of numbers with six decimals.
        assert (ours["stems", *key], ours["basal_area_m2", *key]) == approx(
            (row.stems_ha, row.basal_area_m2_ha), rel=2e-6, abs=1e-6
        )
    assert {key[1:] for key, mean in ours.items() if mean and all(key)} == set(cells.index[cells.stems_ha > 0])


def test_valladolids_plots_against_silviculture():
    theirs = expected_table("stand_variables_valladolid").set_index("plot")
    trees = pd.read_csv(shared("inventories/ifn3_valladolid_trees.csv"))
    trees = trees[trees["plot"].isin(theirs.index)]
    trees.assign(stratum=trees["plot"])[["plot", "stratum", "d1_mm", "d2_mm", "height_m"]].to_csv(
        "trees.csv", index=False
    )
    write(".", strata="stratum,area_ha\n" + "\n".join(f"{plot},10" for plot in theirs.index))
    flags = ["--strata", "strata.csv", "--map", "dbh_mm=d1_mm,d2_mm", "--nested", "ifn", *PLAIN[2:]]
    run = dasos("estimate", "--trees", "trees.csv", *flags)
    names = {"quadratic_mean_diameter_cm": "quadratic_diameter_cm", "hart_becking_triangular_pct": "hart_becking_pct"}
    for column in theirs.columns[2:-1]:
        ours = [run.mean(names.get(column, column), plot) for plot in theirs.index]
        assert ours == approx(theirs[column].tolist(), rel=1e-6), column
