"""Timber volume, against the ministry's own."""

import math

import pandas as pd
import pytest
from pytest import approx

from inventory.catalogue.files import rows
from inventory.catalogue.species import resolve_species
from tests.support import answered, dasos, doubts, expected_table, shared, valladolid, write

HECTARES = ["--set", "area_m2=10000", "--equations", "none"]
PINES = "plot_id,species,dbh_cm,height_m,form\nA,23,30,10,{}\nA,23,5,3,\nB,23,20,8,2"


def test_each_tree_of_four_provinces():
    table = expected_table("ifn3_tree_volumes").rename_axis("plot_id")
    for province, trees in table.groupby("province"):
        trees.assign(stratum=trees.index)[["stratum", "species_code", "form", "dbh_mm", "height_m"]].to_csv("trees.csv")
        write(".", strata="stratum,area_ha\n" + "\n".join(f"{plot},10" for plot in trees.index))
        flags = [
            "--map",
            "species=species_code",
            "--alias",
            "926=Pinus pinaster",
            "--volume",
            "ifn3",
            "--province",
            province,
        ]
        run = dasos("estimate", "--trees", "trees.csv", "--strata", "strata.csv", *HECTARES, *flags)
        ours = {(row["variable"], row["stratum"]): row["mean"] for row in run.json["estimates"] if not row["species"]}
        for name, column, rel in (
            ("volume_m3", "over_bark_dm3", 1e-4),
            ("volume_under_bark_m3", "under_bark_dm3", 1e-3),
        ):
            assert [1000 * ours[name, str(plot)] for plot in trees.index] == approx(trees[column].tolist(), rel=rel)


def test_valladolids_official_volumes():
    flags = [one.replace("=species_code", "=species_code_field") for one in valladolid()]
    run = dasos("estimate", *flags, "--equations", "none", "--volume", "ifn3", "--province", 47, "--stand")
    official = pd.read_csv(shared("inventories/ifn3_valladolid_official_by_stratum.csv"), dtype={"stratum": str})
    official = official[official.diameter_class_cm >= 10].groupby(["stratum", "diameter_class_cm"]).volume_m3_ha.sum()
    rows = (row for row in run.json["stand_table"] if row["variable"] == "volume_m3" and not row["species"])
    ours = {(row["stratum"], row["diameter_class_cm"]): row["mean"] for row in rows}
    assert [ours[key] for key in official.index] == approx(official.tolist(), rel=1e-3)
    assert not doubts(run)


def test_a_tree_with_no_form_is_a_doubt_with_the_volume_under_each():
    arguments = ["estimate", "field", *HECTARES, "--volume", "ifn3", "--province", 47]
    stated = {form: (write("field", trees=PINES.format(form)), dasos(*arguments).mean("volume_m3"))[1] for form in "25"}
    write("field", trees=PINES.format(""))
    run = dasos(*arguments)
    assert run.mean("volume_m3") == stated["2"] != stated["5"]
    assert "form_assumed" in doubts(run)
    assert run.problem("too_thin_for_volume")["count"] == 1
    chosen = dasos(*arguments, "--default-form", 5)
    assert (chosen.mean("volume_m3"), doubts(chosen)) == (stated["5"], {})


def test_a_suspect_row_is_refused_and_its_trees_can_be_left_out():
    row = next(row for row in rows("ifn3_volume") if row["suspect"] and row["province"] == "28")
    name = resolve_species(row["species_code"]).name
    write("field", trees=f"plot_id,species,dbh_cm,height_m,form\nA,{name},30,10,{row['forms'][0]}\nB,{name},5,3,2")
    arguments = ["estimate", "field", *HECTARES, "--volume", "ifn3", "--province", 28]
    run = answered(dasos(*arguments, status=1), "suspect_volume_equation", *arguments)
    assert run.json["left_out"][0]["basal_area_pct"] == approx(100 * 900 / 925)


def test_ones_own_equation():
    write("field", trees=PINES.format(2))
    write(".", own="species,formula,under_bark,citation\n*,0.5*3.14159265/40*dn^2*h,0.8*v,A cylinder halved")
    run = dasos("estimate", "field", *HECTARES, "--volume", "own.csv")
    halves = [0.5 * math.pi * (d / 200) ** 2 * h for d, h in ((30, 10), (5, 3), (20, 8))]
    assert (run.mean("volume_m3"), run.mean("volume_under_bark_m3")) == approx((sum(halves) / 2, 0.8 * sum(halves) / 2))


@pytest.mark.parametrize(
    ("trees", "flags", "code"),
    [
        (PINES.format(2), [], "which_province"),
        (PINES.format(9), ["--province", 47], "no_volume_equation"),
        (PINES.format(2).replace("30,10", "30,"), ["--province", 47], "volume_needs_sizes"),
    ],
)
def test_no_volume_is_guessed(trees, flags, code):
    assert code in dasos("estimate", write("field", trees=trees), *HECTARES, "--volume", "ifn3", *flags, status=1).codes
