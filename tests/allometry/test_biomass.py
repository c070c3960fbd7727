import re

import pytest
from pytest import approx

from tests.support import dasos, shared, write


def weigh(text, *flags, status=0):
    return dasos("biomass", write(".", trees=text) / "trees.csv", *flags, status=status)


def one(species, *flags, **sizes):
    header, row = ",".join(["species", *sizes]), ",".join([species, *map(str, sizes.values())])
    return weigh(f"{header}\n{row}", *flags).json["trees"][0]


def test_stone_pine_from_dn_and_height():
    tree = one("Pinus pinea", dbh_cm=10, height_m=4)
    assert (tree["agb_kg"], tree["co2_kg"]) == approx((30.560, 70.755), abs=5e-4)
    assert tree["agb_kg"] == approx(one("Pinus pinea", dtoc_cm=15.969, height_m=4)["agb_kg"])
    assert (tree["equation"], tree["conversion"]) == ("plantation:Pinus pinea:M4", "dtoc=6.179+0.979*dn")
    assert tree["warnings"] == ["dtoc_converted"]


@pytest.mark.parametrize(
    ("species", "kg"),
    [
        ("Pinus radiata", 169.77), ("Eucalyptus globulus", 224.85), ("Populus x euramericana", 158.54),
        ("Pseudotsuga menziesii", 155.37), ("Larix sp.", 162.39), ("Cryptomeria japonica", 130.50),
    ],
)  # fmt: skip
def test_exotics_at_dn_20_and_height_18(species, kg):
    assert one(species, dbh_cm=20, height_m=18)["agb_kg"] == approx(kg, abs=0.005)


@pytest.mark.parametrize(
    ("species", "sizes", "equation", "kg", "flag"),
    [
        ("Quercus ilex", {"dtoc_cm": 5}, "Quercus ilex:M1", 0.0306 * 5**2.658, None),
        ("Quercus ilex", {"height_m": 2, "crown_area_m2": 3}, "Quercus ilex:M2", 0.652 * 2**2.8257, "height_model"),
        ("Quercus ilex", {"crown_diameter_m": 2}, "Quercus ilex:M3", 0.2312 * 3.14159265**1.473, "crown_model"),
        ("Quercus ilex", {"dbh_cm": 0, "height_m": 0.5}, "Quercus ilex:M2", 0.652 * 0.5**2.8257, "height_model"),
        ("Olea europaea", {"dtoc_cm": 5}, "Olea europaea:M1", 3.6317 * 5**0.8498, "poor_fit"),
        ("Abies alba", {"dbh_cm": 9, "height_m": 5}, "Other conifers:M2", 1.9235 * 5**1.6446, "group_equation"),
        ("Quercus pubescens", {"dtoc_cm": 5}, "Evergreen broadleaves:M1", 0.0641 * 5**2.1361, "group_equation"),
        ("Fraxinus excelsior", {"dbh_cm": 5}, "Deciduous broadleaves:M1", 0.0185 * 8.478**2.7322, "dtoc_converted"),
        ("Eucalyptus nitens", {"dtoc_cm": 11.961}, "Eucalyptus nitens:M6", 0.0201 * 10**3.1036, "dbh_converted"),
        ("Eucalyptus nitens", {"dtoc_cm": 0.5}, "Eucalyptus nitens:M6", 0, "dbh_clamped"),
        ("Eucalyptus nitens", {"dtoc_cm": 2, "height_m": 1}, "Eucalyptus nitens:M7", 0.0089, None),
        ("Pinus radiata", {"height_m": 1}, "Pinus radiata:M8", 0.0851, None),
        ("Pinus radiata", {"dtoc_cm": 10, "height_m": 5}, "Pinus radiata:M4", 0.1355 * 500**0.7473, None),
        ("Larix decidua", {"dtoc_cm": 1, "height_m": 1}, "Larix spp.:seedling", 2.7297, "larix_seedling"),
        ("258", {"dbh_cm": 0.5, "height_m": 1.7}, "Deciduous broadleaves:M2", 0.0754 * 1.7**2.893, "group_equation"),
        ("Pinus pinea", {"dtoc_cm": 40}, "Pinus pinea:M1", 0.5952 * 40**1.5833, "beyond_young_stands"),
    ],
)
def test_each_tree_takes_the_model_that_its_measurements_allow(species, sizes, equation, kg, flag):
    tree = one(species, **sizes)
    assert (tree["equation"], tree["agb_kg"]) == (f"plantation:{equation}", approx(kg))
    assert flag in tree["warnings"] if flag else not tree["warnings"]


def test_a_forced_model_is_used_or_refused():
    assert one("Pinus nigra", "--model", 5, dtoc_cm=5, height_m=2, crown_area_m2=3)["agb_kg"] == approx(
        0.6275 * 6**0.8113
    )
    assert weigh("species,height_m,crown_area_m2\nQuercus suber,2,3", "--model", 5, status=1).codes == ["no_equation"]


def test_no_conversion_is_borrowed():
    assert weigh("species,dbh_cm\nAbies alba,9", status=1).codes == ["missing_measurement"]


def test_chestnut_roots_depend_on_age():
    aged, ageless = one("Castanea sativa", dtoc_cm=5, age_years=10), one("Castanea sativa", dtoc_cm=5)
    assert aged["bgb_kg"] / aged["agb_kg"] == approx(3.1052 * 10**-0.7437)
    assert ageless["bgb_kg"] / ageless["agb_kg"] == approx(0.449)
    assert "root_ratio_without_age" in ageless["warnings"]


def test_stems_are_summed_for_dn_equations_and_joined_for_root_collar_ones():
    trees = "tree_id,stem_id,species,{},height_m\n1,1,Quercus ilex,3,2\n1,2,Quercus ilex,4,"
    assert weigh(trees.format("dtoc_cm")).json["totals"]["agb_t"] == approx(0.0953 * 50**0.9023 / 1000)
    summed = weigh(trees.format("dbh_cm"), "--equations", "iefc").json["totals"]["agb_t"]
    assert summed == approx(0.11 * (3**2.08 + 4**2.08) * 2**0.42 / 1000)


def test_sets_are_tried_in_order_and_the_fallback_is_recorded():
    first, second = weigh("species,dbh_cm,height_m\n21,20,10\n21,20,", "--equations", "ruiz-peinado,montero").json[
        "trees"
    ]
    by_hand = 0.0154 * 4000 + 0.0295 * 20**2.742 * 10**-0.899 + 0.530 * 20**2.199 * 10**-1.153
    assert (first["agb_kg"], first["bgb_kg"], first["fallback"]) == (approx(by_hand), approx(52), None)
    assert (second["equation"], second["fallback"]) == ("montero:Pinus sylvestris", "not in ruiz-peinado")


def test_the_galician_inventories_give_cuadro_6_to_the_tonne():
    text = shared("sources/galicia-oak.txt").read_text(encoding="utf-8")
    classes = re.findall(r"^(?:≥ )?(\d+)((?:\t[\d.]+){4})$", text.split("**Cuadro 2.**")[1], re.MULTILINE)[:14]
    published = [(12209663, 5878971), (21004942, 10110512), (32747945, 15763807), (40333571, 19415955)]
    for column, expected in enumerate(published):
        rows = [f"Quercus robur,{dbh},{counts.split()[column].replace('.', '')}" for dbh, counts in classes]
        totals = weigh("\n".join(["species,dbh_cm,count", *rows]), "--equations", "galicia-oak").json["totals"]
        assert (round(totals["biomass_t"]), round(totals["carbon_t"])) == expected


def test_a_users_own_equations_may_add_a_species():
    write(
        ".", mine="species;formula;group;carbon_fraction;citation\nPaulownia elongata;0.1*dn^2;deciduous;0,45;Own data"
    )
    tree = one("paulownia elongata", "--equations", "mine.csv,plantation", dbh_cm=10)
    assert (tree["agb_kg"], tree["bgb_kg"], tree["carbon_kg"]) == approx((10, 4.49, 14.49 * 0.45))


def test_the_catalogue_written_out_is_an_equation_file():
    dasos("models", "--equations", "ruiz-peinado", "--out", "copy.csv")
    own, built_in = (one("23", "--equations", name, dbh_cm=30, height_m=9) for name in ("copy.csv", "ruiz-peinado"))
    assert own["co2_kg"] == built_in["co2_kg"]


def test_two_totals_for_one_species_are_not_added_up():
    write(".", mine="species,formula,citation\nPinus pinea,dn^2,A\nPinus pinea,dn^2*h,B")
    assert weigh("species,dbh_cm\n23,10", "--equations", "mine.csv", status=1).codes == ["bad_components"]


def test_all_errors_come_in_one_pass_with_their_rows():
    run = weigh(
        "species,status,dtoc_cm\n23,live,abc\n23,live,\npinus pinae,live,3\n23,tumbado,3\n23,dead,\n23,live,-1",
        status=1,
    )
    assert sorted((error["row"], error["code"]) for error in run.json["errors"]) == [
        (2, "not_a_number"), (3, "no_measurement"), (4, "unknown_species"), (5, "unknown_value"), (7, "out_of_range"),
    ]  # fmt: skip
    assert all(error["file"] == "trees.csv" and error["remedy"] for error in run.json["errors"])


def test_missing_heights_are_fitted_on_request_and_flagged():
    rows = [f"23,{d},{0.5 * d**0.8}" for d in (2, 4, 6, 8, 12)]
    tree = weigh("\n".join(["species,dtoc_cm,height_m", *rows, "23,10,"]), "--fit-heights").json["trees"][-1]
    assert tree["imputed_height_m"] == approx(0.5 * 10**0.8)
    assert (tree["equation"], tree["warnings"]) == ("plantation:Pinus pinea:M4", ["height_imputed"])
