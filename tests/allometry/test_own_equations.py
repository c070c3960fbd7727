"""A user's equations, the ministry's odd codes, and trees that no equation covers."""

import math

import pytest
from pytest import approx

from inventory.base.problems import DataError
from inventory.catalogue.species import resolve_species
from tests.support import answered, dasos, doubts, shared, write

ADULT = ["--equations", "ruiz-peinado,montero"]


def weighed(case, *flags):
    return dasos("biomass", shared(f"cases/stands/{case}/trees.csv"), *flags).json["trees"]


@pytest.mark.parametrize("file", ["eq", "eq_no_model"])
def test_a_tree_takes_the_equation_whose_range_holds_it(file):
    trees = weighed("equation-size-ranges", "--equations", shared(f"cases/stands/equation-size-ranges/{file}.csv"))
    assert [tree["agb_kg"] for tree in trees] == approx([0.1 * 20**2.4, 480])


def test_one_equation_for_every_species():
    trees = weighed("one-equation-many-species", "--equations", shared("cases/stands/one-equation-many-species/eq.csv"))
    assert [tree["species"] for tree in trees] == ["Inga alba", "Ocotea guianensis", "Indet."]
    assert [tree["agb_kg"] for tree in trees] == approx([0.0673 * (0.6 * x) ** 0.976 for x in (6000, 18000, 1440)])


def test_the_ministrys_codes_and_trinomials():
    names = [tree["species"] for tree in weighed("ifn-species-codes", *ADULT)]
    assert names[:3] == ["Quercus suber", "Quercus suber", "Other laurel species"]
    assert resolve_species("Pinus nigra salzmannii").name.startswith("Pinus nigra")
    with pytest.raises(DataError):  # two species, and not a subspecies
        resolve_species("Quercus ilex faginea")


def test_only_a_close_name_is_suggested():
    write(".", trees="species,dbh_cm\nInga alba,20\nPinus pinsater,20")
    far, near = (one["message"] for one in dasos("biomass", "trees.csv", *ADULT, status=1).json["errors"])
    assert "Pinus pinaster" in near
    assert not any(name in far for name in ("Juniperus", "Pinus", "Tilia"))


def test_a_palm_counts_as_a_stem_and_its_share_is_stated():
    arguments = ["estimate", "--trees", shared("cases/stands/palm-stops-all/trees.csv"), "--set", "radius_m=10", *ADULT]
    run = answered(dasos(*arguments, status=1), "no_equation", *arguments)
    assert run.mean("stems") == approx(1.5 * 100 / math.pi)
    assert run.json["left_out"][0]["basal_area_pct"] == approx(100 * 2500 / (2500 + 1225 + 900))
    assert run.mean("co2_t") == approx(run.mean("co2_t", None, "Pinus canariensis"))
    assert "54.1 % of the basal area" in " ".join(dasos(*arguments, "--allow-no-equation", as_json=False).out.split())


def test_an_equation_may_use_density_and_one_that_gives_zero_is_a_doubt():
    write(
        ".",
        own="species,formula,citation,carbon_fraction\n*,wd*(dn-10)*20,ours,0.47",
        trees="species,dbh_cm,wood_density\nX y,20,0.5\nX y,8,0.5",
    )
    run = dasos("biomass", "trees.csv", "--equations", "own.csv")
    assert [tree["agb_kg"] for tree in run.json["trees"]] == [100, 0]
    assert run.json["trees"][0]["bgb_kg"] == approx(36.6)  # Tabla S1's undefined mixture
    assert "zero_biomass" in doubts(run)


@pytest.mark.parametrize(
    ("flag", "formula", "is_odd"),
    [
        ("--equations", "0.1*dn^2.4", False),
        ("--equations", "0.0001*dn^2.4", True),
        ("--equations", "2.4*ln(dn)-2.3", True),
        ("--volume", "0.04*dn^2*h", False),
        ("--volume", "0.00004*dn^2*h", True),
        ("--volume", "0.04*(10*dn)^2*h", True),
    ],
)
def test_an_equation_in_other_units_is_a_doubt(flag, formula, is_odd):
    write(
        ".",
        own=f"species,formula,citation\nPinus pinea,{formula},ours",
        trees="plot_id,species,dbh_cm,height_m\nA,23,25,12\nB,23,30,13",
    )
    run = dasos("estimate", "--trees", "trees.csv", "--set", "area_m2=400", flag, "own.csv")
    assert ("implausible_equation" in doubts(run)) == is_odd


def test_the_catalogue_of_a_species_is_read_back():
    dasos("models", "Pinus pinea", "--out", "pinea.csv")
    write(".", trees="species,dtoc_cm\n23,10")
    assert dasos("biomass", "trees.csv", "--equations", "pinea.csv").json["trees"][0]["agb_kg"] == approx(
        0.5952 * 10**1.5833
    )
