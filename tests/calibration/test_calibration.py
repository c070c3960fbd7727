"""Calibrations against R's gnls, t.test and svyratio."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.support import dasos, doubts, expected_values, shared, write

STAND = "plot_id,species,dbh_cm,height_m,area_m2\nA,43,10,8,100\nA,43,14,9,100\nB,43,12,8,100\nB,23,12,5,100"


def felled(name):
    table = pd.read_csv(shared("inventories/weighed_trees.csv"))
    table.loc[table["set"] == name, "species":].to_csv("weighed.csv", index=False)
    return "weighed.csv"


@pytest.mark.parametrize("name", ["spain_pyrenean_oak", "spain_beech", "ukraine_black_pine_planted"])
def test_a_ratio_and_its_paired_test(name):
    [ours] = dasos("calibrate", felled(name)).json["species"]
    theirs = expected_values("local_equation", f"{name}_weighed_less_model_4")
    assert [*ours["paired_test"].values(), ours["ratio"], ours["se"]] == approx(list(theirs.values()), rel=1e-6)


def test_a_local_equation():
    [ours] = dasos("calibrate", felled("ukraine_black_pine_planted"), "--fit", "--out", "local.csv").json["species"]
    theirs = expected_values("local_equation", "black_pine_gnls_sd_proportional_to_X^delta")
    names = ("a", "b", "se_a", "se_b", "correlation", "sigma", "delta")
    assert [ours[name] for name in names] == approx([theirs[name] for name in names], rel=1e-3)
    # Its own trees, as two plots of a hectare, give back the sum and the error of that sum.
    trees = pd.read_csv("weighed.csv").drop(columns=["weighed_kg", "age_years"])
    trees.assign(plot_id=trees.index % 2).to_csv("trees.csv", index=False)
    run = dasos(
        "estimate", "--trees", "trees.csv", "--set", "area_m2=10000", "--equations", "local.csv", "--total-error"
    )
    kg, whole = 2000 * run.mean("agb_t"), run.json["uncertainty"]
    assert kg == approx(theirs["sum_predicted_kg"], rel=1e-3)
    assert whole["parameter_se"] / run.mean("co2_t") * kg == approx(theirs["se_of_sum_from_parameters"], rel=1e-3)
    assert whole["site_se"] == 0
    assert "<img" in Path("local.html").read_text(encoding="utf-8")


def test_its_file_scales_the_estimate_and_goes_into_the_bundle():
    dasos("calibrate", felled("spain_pyrenean_oak"), "--out", "local.csv")
    arguments = [write("field", trees=STAND), "--equations", "local.csv,plantation", "--total-error"]
    plain, local = dasos("estimate", "field"), dasos("estimate", *arguments)
    for species, ratio in (("Quercus pyrenaica", 1.2788526528), ("Pinus pinea", 1)):
        assert local.mean("co2_t", None, species) == approx(ratio * plain.mean("co2_t", None, species))
    assert local.json["uncertainty"]["site_se"] == approx(0.26 * plain.mean("co2_t", None, "Pinus pinea"))
    dasos("report", *arguments, "--out", "out")
    with zipfile.ZipFile("out/audit.zip") as bundle:
        assert len(pd.read_csv(bundle.open("weighed/local.csv"))) == 10
    assert "calibration_differs" not in dasos("verify", "out/audit.zip").codes
    text = Path("local.csv").read_text(encoding="utf-8")
    Path("local.csv").write_text(text.replace("1.2788527*", "1.5*"), encoding="utf-8")
    dasos("report", *arguments, "--out", "raised")
    assert "calibration_differs" in dasos("verify", "raised/audit.zip").codes


def test_which_trees_to_fell():
    # With a CV of 20 %, t(0.95, 12) · 20 / √13 is 9.9 %, and twelve trees give 10.4.
    [oaks, pines] = sorted(
        dasos("calibrate", "--for", write("field", trees=STAND)).json["felling"],
        key=lambda one: one["species"],
        reverse=True,
    )
    assert (oaks["n_trees"], sum(one["n_trees"] for one in oaks["classes"]), oaks["cv_assumed"]) == (13, 13, True)
    assert (oaks["classes"][0]["from_cm"], oaks["classes"][-1]["to_cm"], pines["species"]) == (10, 14, "Pinus pinea")


def test_fresh_weights_are_a_doubt_and_too_few_trees_an_error():
    table = pd.read_csv(felled("spain_pyrenean_oak"))
    table.assign(weighed_kg=1.8 * table.weighed_kg).to_csv("fresh.csv", index=False)
    assert "ratio_far_off" in doubts(dasos("calibrate", "fresh.csv"))
    table.assign(weighed_kg=table.weighed_kg**1.5 / 7).to_csv("steep.csv", index=False)
    assert ["ratio_drifts" in dasos("calibrate", name).codes for name in ("weighed.csv", "steep.csv")] == [False, True]
    table[:2].to_csv("two.csv", index=False)
    assert "nothing_calibrated" in dasos("calibrate", "two.csv", status=1).codes
    table.drop(columns="weighed_kg").to_csv("none.csv", index=False)
    assert "no_weighed_column" in dasos("calibrate", "none.csv", status=1).codes
