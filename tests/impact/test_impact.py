import math
from pathlib import Path

import pytest
from pytest import approx

from inventory.catalogue.files import rows
from inventory.impact.emissions import work
from inventory.impact.sequestration import debris_emitted
from tests.support import dasos, write

PINEA = ["rotation", "--species", "Pinus pinea", "--site-index", 13, "--rotation", 100, "--extended", 120]
PINASTER = [
    "rotation", "--species", "Pinus pinaster", "--site-index", 15, "--rotation", 100, "--extended", 120,
    "--start-age", 20, "--start-density", 1500, "--start-basal-area", 15,
]  # fmt: skip
FITTED = ["--schedule", "0:500,30:350,60:250,80:150"]


def test_the_stone_pine_stand_at_a_hundred_years():
    first, second = (dasos(*PINEA, *FITTED, "--method", m).json["baseline"]["series"][99] for m in ("M1", "M2"))
    found = [
        first["dg_cm"],
        first["basal_area_m2_ha"],
        first["volume_m3_ha"],
        first["biomass_t_ha"],
        second["biomass_t_ha"],
    ]
    assert found == approx([35.56, 14.89, 88.86, 83.52, 86.46], abs=0.005)


def test_the_two_methods_for_maritime_pine_keep_the_ratio_of_tabla_6():
    second, first = (dasos(*PINASTER, "--method", m).json["baseline"]["mean_biomass_t_ha"] for m in ("M2", "M1B"))
    assert second / first == approx(0.9786, abs=5e-5)


def test_maritime_pine_is_carried_forward_and_thinned_from_below():
    series = dasos(*PINASTER, "--schedule", "40:900").json["baseline"]["series"]
    basal = math.exp(20 / 40 * math.log(15) + 4.746618 * (1 - 20 / 40))
    stems = 1500 * math.exp(-0.00069 * 20)
    left = basal * (1 - 0.9**2 * (stems - 900) / stems)
    volume = math.exp(1.916498 + 0.061317 * 15 - 34.2235 / 40 + 0.849985 * math.log(left))
    assert [series[39][key] for key in ("stems_per_ha", "basal_area_m2_ha", "volume_m3_ha")] == approx(
        [900, left, volume]
    )
    assert series[-1]["accumulated_t_ha"] == approx(series[-1]["biomass_t_ha"] + series[39]["removed_t_ha"])


def test_the_means_are_over_each_rotation_and_the_report_says_that_it_is_a_model():
    found = dasos(*PINEA, *FITTED, "--out", "out").json
    means = [sum(row["biomass_t_ha"] for row in found["extended"]["series"][:years]) / years for years in (100, 120)]
    assert found["difference"]["mean_biomass_t_ha"] == approx(means[1] - means[0])
    assert "no sampling error" in Path("out/rotation.html").read_text(encoding="utf-8")


def test_a_rotation_starts_from_a_measured_stand():
    write(
        "field",
        plots="plot_id,area_m2,age_years\nA,500,80",
        trees="plot_id,species,dbh_cm,height_m,count\nA,26,30,15,20",
    )
    found = dasos(*PINASTER[:3], *PINASTER[5:9], "--from", "field").json
    start = found["baseline"]["series"][79]
    assert (found["site_index_m"], start["stems_per_ha"], start["dg_cm"]) == approx((15, 400, 30))


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([*PINEA, "--species", "Quercus ilex"], "no_stand_model"),
        ([*PINEA, "--schedule", "0:500,30:600"], "bad_schedule"),
        ([*PINEA, "--extended", 90], "bad_rotations"),
        (PINASTER[:9], "start_needed"),
        ([*PINASTER, "--method", "M1"], "no_biomass_method"),
    ],
)
def test_rotations_outside_the_method_are_refused(arguments, code):
    assert dasos(*arguments, status=1).codes == [code]


def test_table_7_follows_from_table_6():
    operations = ["sapling_thinning", "undergrowth_clearing", "thinning", "seed_cutting", "road_repair"]
    found = [term.co2_t_ha for term in work({"operations": operations})]
    assert found == approx([0.0672, 0.0448, 0.4741, 0.3235, 0.0121], abs=5e-5)


@pytest.mark.parametrize(
    ("debris", "emitted"), [("other", [37.6, 47.5, 54.0]), ("pine", [26.2, 35.2, 42.1]), ("beech", [27.8, 37.0, 44.0])]
)
def test_table_4_follows_from_the_decay_rates(debris, emitted):
    assert [100 * debris_emitted(years, debris) for years in (10, 15, 20)] == approx(emitted, abs=0.2)


def test_the_annex_is_whole_and_its_columns_agree():
    annex = rows("climark/annex")
    assert len(annex) == 145
    for row in annex:
        assert float(row["managed"]) - float(row["unmanaged"]) == approx(float(row["difference"]), abs=0.0101), row


def water(*flags, index=0.66, status=0):
    stand = ["--humidity-index", index, "--ba-before", 24, "--ba-after", 14.4, "--years", 12]
    return dasos("impact", "water", *flags, *stand, status=status)


def test_the_water_example():
    found = water("--species", "Pinus halepensis").json
    assert (found["first_year_m3_ha"], found["total_m3_ha"]) == approx((399.1, 2394.6), abs=0.05)


def test_water_in_a_mixed_stand_is_weighted_by_basal_area():
    found = water("--species", "Pinus halepensis=18", "--species", "Quercus ilex=6").json
    assert found["first_year_m3_ha"] == approx(0.75 * 399.1 + 0.25 * 559.3 * math.log(24 / 14.4), abs=0.05)


def test_the_humidity_index_is_rounded_to_pick_its_class():
    gains = [water("--species", "Quercus ilex", index=index).json["first_year_m3_ha"] for index in (0.804, 0.805)]
    assert gains == approx([559.3 * math.log(24 / 14.4), 812.8 * math.log(24 / 14.4)])


def test_what_the_water_method_does_not_cover_is_refused_with_what_it_does():
    assert "0.40" in water("--species", "Quercus ilex", index=0.2, status=1).problem("outside_method")["message"]
    assert "Pinus nigra" in water("--species", "Eucalyptus globulus", status=1).problem("outside_method")["message"]


@pytest.fixture
def examples():
    dasos("impact", "example", "--out", ".")


def test_a_whole_balance_by_hand(examples):
    (stand,) = dasos("impact", "thinning.toml").json["stands"]
    sequestered = 1.15 * 15 * 44 / 12
    machinery = (40 * 0.625 * 2.24 + 24 * 6.5 * 2.68 + 0.047 * 8 * 12 * 2.68) / 1000
    cut = (80 - 24) - (50 - 14)
    structures, pallets, energy = 0.1, 0.4, 0.5
    products = cut * 0.499 * (energy + pallets * 0.75) * 44 / 12
    transport = 36 / 12 * (energy * 40 + (pallets + structures) * 80) * 0.549 / 1000
    fire = (80 * 0.56 - 50 * 0.25) * 1.627 * 0.005 * 8
    substitution = cut * (structures * 1.069 + pallets * 0.599 + energy * 0.876)
    emitted, avoided = machinery + products + transport, fire + substitution
    found = [stand["carbon"][f"{name}_co2_t_ha"] for name in ("sequestered", "emitted", "avoided", "balance")]
    assert found == approx([sequestered, emitted, avoided, sequestered - emitted + avoided])
    assert stand["carbon"]["balance_co2_t"] == approx(10 * found[-1])
    assert stand["water"]["total_m3"] == approx(10 * 399.1 * 15 / 2, rel=1e-4)
    life = stand["biodiversity"]  # standing dead wood takes C from 0 to 5, and fallen wood D from 1 to 2
    assert (life["stand_score"], life["context_score"], life["gain"], life["improvement_pct"]) == (10, 7, 6, 60)


def test_own_stands_a_mixture_and_a_planting(examples):
    own, _mixed, planted = dasos("impact", "own_stands.toml").json["stands"]
    assert own["density_index"]["before"]["sdi"] == approx(1200 * (18 / 25) ** 2.071)
    assert planted["water"]["total_m3_ha"] == -500 * 20 / 2
    assert planted["biodiversity"]["improvement_pct"] is None
    for language in ("es", "en"):
        dasos("impact", "own_stands.toml", "--out", language, "--lang", language)
        assert f'lang="{language}"' in Path(language, "impact.html").read_text(encoding="utf-8")


def test_a_stand_may_come_from_an_inventory():
    write("field", plots="plot_id,area_m2\nA,1000", trees="plot_id,species,dbh_cm,height_m,count\nA,24,20,11,80")
    Path("s.toml").write_text(
        'name = "s"\n[[stands]]\nname = "a"\narea_ha = 1\nyears = 12\nbefore = { source = "field" }\n'
        f"after = {{ basal_area_m2_ha = {0.6 * 8 * math.pi} }}\nwater = {{ humidity_index = 0.66 }}\n"
    )
    assert dasos("impact", "s.toml").json["totals"]["water_m3"] == approx(2394.6, abs=0.05)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("Low thinning (II)", "Clearcut", "outside_method"),
        ('species = "Pinus halepensis"', 'species = "Fagus sylvatica"', "outside_method"),
        ("area_ha = 10", "area_ha = -1", "bad_scenario"),
        ("load_t = 12", "lode_t = 12", "bad_scenario"),
        ("A = 1,", "A = 3,", "bad_scenario"),
        ("agb_t_ha = 50", "agb_t_ha = 90", "nothing_cut"),
    ],
)
def test_a_scenario_outside_the_method_is_refused(examples, old, new, code):
    path = Path("thinning.toml")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert code in dasos("impact", path, status=1).codes


def test_a_forestation_with_one_genus_gains_no_biodiversity(examples):
    path = Path("own_stands.toml")
    text = path.read_text(encoding="utf-8").replace("new_genera = 2", "new_genera = 1, openings = true")
    path.write_text(text, encoding="utf-8")
    assert dasos("impact", path).json["stands"][2]["biodiversity"]["gain"] == 0
