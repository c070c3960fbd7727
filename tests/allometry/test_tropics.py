"""Chave's equations, wood densities and height curves, against R's BIOMASS."""

import math
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from tests.support import answered, dasos, doubts, expected_table, expected_values, shared, write

CHAVE = ["--equations", "chave-2014"]


def nouragues(*flags):
    trees = shared("inventories/nouragues_trees.csv")
    return dasos("estimate", "--trees", trees, "--set", "area_m2=10000", *CHAVE, "--height-curve", "log2", *flags)


def test_nouragues_tree_by_tree():
    run = dasos("biomass", shared("inventories/nouragues_trees.csv"), *CHAVE, "--height-curve", "log2")
    ours, theirs = pd.DataFrame(run.json["trees"]), expected_table("nouragues_trees")
    assert ours.density_level.tolist() == theirs.density_level.str.replace(r"Plot\d", "plot", regex=True).tolist()
    assert ours.wood_density.tolist() == approx(theirs.wood_density.tolist(), abs=5e-7)  # ours has six decimals
    assert ours.agb_kg.tolist() == approx(theirs.agb_kg.tolist(), rel=1e-6)
    assert round(ours[ours.plot_id == "Plot1"].agb_kg.sum() / 1000, 3) == 462.640


@pytest.mark.parametrize(("form", "rel"), [("log1", 1e-9), ("log2", 1e-9), ("michaelis", 1e-3), ("weibull", 1e-3)])
def test_nouragues_height_curves(form, rel):
    [curve] = nouragues("--height-curve", form).json["method"]["height_curves"]
    theirs = expected_values("nouragues_biomass", f"height_{form}")
    names = [name for name in ("a", "b", "c", "rse_m") if name in theirs]
    assert [curve[name] for name in names] == approx([theirs[name] for name in names], rel=rel)
    assert curve["compared"][form] == approx(theirs["rse_m"], rel=1e-3)


def test_the_error_of_nouragues_is_that_of_the_monte_carlo():
    run = nouragues("--total-error")
    whole = run.json["uncertainty"]
    sd_t = math.hypot(whole["parameter_se"], whole["residual_se"]) / run.mean("co2_t") * 2 * run.mean("agb_t")
    assert sd_t == approx(expected_values("nouragues_biomass", "montecarlo_equation_only")["both_sd_t"], rel=0.05)
    assert whole["site_se"] == approx(0.17 * run.mean("co2_t"), rel=0.02)


def test_density_goes_from_the_column_down_to_the_plot():
    trees = """
        plot_id,species,family,wood_density,dbh_cm,height_m
        A,Dicorynia guianensis,,0.9,30,20
        A,Dicorynia guianensis,,,30,20
        A,Protium sp.,,,30,20
        A,Indet.,Fabaceae,,30,20
        A,Indet.,,,30,20
        B,Indet.,,,30,20
    """
    found = dasos("biomass", write(".", trees=trees) / "trees.csv", *CHAVE).json["trees"]
    assert [tree["density_level"] for tree in found] == ["column", "species", "genus", "family", "plot", "inventory"]
    assert found[4]["wood_density"] == approx(sum(tree["wood_density"] for tree in found[:4]) / 4)
    assert found[0]["agb_kg"] == approx(0.0673 * (0.9 * 900 * 20) ** 0.976)


def test_a_density_in_mixed_units_is_refused_and_a_misspelt_name_pointed_out():
    write(".", trees="species,wood_density,dbh_cm,height_m\nInga alba,600,30,20\nInga alba,0.6,30,20")
    assert "bad_wood_density" in dasos("biomass", "trees.csv", *CHAVE, status=1).codes
    write(".", trees="species,dbh_cm,height_m\nDicorinia guianensis,30,20\nTabebuia serratifolia,30,20")
    run = answered(dasos("biomass", "trees.csv", *CHAVE), "species_near_miss", "biomass", "trees.csv", *CHAVE)
    assert (run.json["trees"][0]["density_level"], run.json["trees"][0]["wood_density"]) == ("species", approx(0.5912))


def test_roots_go_by_the_biomass_of_the_plot():
    write("field", trees="plot_id,species,wood_density,dbh_cm,height_m\nA,Inga alba,0.6,30,20\nB,Inga alba,0.6,10,8")
    above = [0.0673 * (0.6 * size) ** 0.976 / 10 for size in (18000, 800)]  # t/ha: 58.1 and 2.8
    arguments = ["estimate", "field", "--set", "area_m2=100", *CHAVE]
    assert dasos(*arguments).mean("bgb_t") == approx(sum(math.exp(-1.085 + 0.9256 * math.log(b)) for b in above) / 2)
    dry = dasos(*arguments, "--root-zone", "tropical-dry")  # IPCC 2006, Table 4.4: 0.56 under 20 t/ha, and 0.28 over
    assert dry.mean("bgb_t") == approx((0.28 * above[0] + 0.56 * above[1]) / 2)
    assert dry.mean("carbon_t") == approx(0.47 * dry.mean("biomass_t"))


def test_a_common_name_of_spain_is_not_taken_for_granted_elsewhere():
    write(".", trees="species,dbh_cm,height_m\ncedro,60,30\nInga alba,20,15")
    assert {"spanish_names", "ambiguous_species"} & set(dasos("biomass", "trees.csv", *CHAVE, status=None).codes)
    write(".", trees="species,dbh_cm,height_m\nalmendro,60,30\nencina,60,30\nInga alba,20,15")
    assert "spanish_names" in doubts(dasos("biomass", "trees.csv", *CHAVE))


def test_the_tables_load_only_when_used():
    write("field", trees="plot_id,species,dtoc_cm,height_m,area_m2\nA,23,10,3,400\nB,23,9,3,400")
    script = (
        "import sys; opened = []; sys.addaudithook(lambda event, own: event == 'open' and opened.append(str(own[0])))\n"
        "import inventory; inventory.estimate(inventory.read_inventory('field')); print(opened)"
    )
    opened = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "species.csv" in opened
    assert not any(name in opened for name in ("wood_density.csv", "ifn3_volume.csv", "chave-2014.csv"))


@pytest.mark.parametrize(("header", "value"), [("WD", 0.9), ("Densidad básica (kg/m3)", 900), ("Densidad", 0.9)])
def test_a_column_that_may_be_the_density_is_asked_about(header, value):
    arguments = [
        "biomass",
        write(".", trees=f"species,{header},dbh_cm,height_m\nInga alba,{value},30,20") / "trees.csv",
        *CHAVE,
    ]
    [tree] = answered(dasos(*arguments), "density_unread", *arguments).json["trees"]
    assert tree["agb_kg"] == approx(0.0673 * (0.9 * 900 * 20) ** 0.976)
