from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from inventory.catalogue.files import by_species, rows
from inventory.catalogue.species import resolve_species
from inventory.forecast.site_index import site_model
from tests.support import dasos, small_project, write


def forecast(species, age, density, *flags, status=0):
    return dasos("forecast", "--species", species, "--age", age, "--density", density, *flags, status=status)


def test_cork_oak_in_the_open_and_under_a_canopy():
    open_, shaded = (
        forecast("Quercus suber", 20, 400, "--rain-mm", 671.6, *f).json for f in ([], ["--canopy-cover-pct", 50])
    )
    assert (open_["agb_kg_ha"], shaded["agb_kg_ha"]) == approx((21_727, 13_810), abs=0.5)
    assert (open_["model"], [row["age"] for row in open_["series"]]) == ("46_pp", list(range(1, 21)))


def test_stone_pine_by_site_index():
    found = forecast("Pinus pinea", 20, 900, "--height-m", 3, "--at-age", 10, "--area-ha", 4).json
    assert found["site_index_m"] == approx(8.07, abs=0.005)
    assert found["agb_kg_ha"] == approx(44_900, abs=50)
    assert found["co2_t"] == approx(4 * found["co2_t_ha"])


def test_there_are_fifteen_site_curves():
    assert len(rows("site_curves")) == 15


@pytest.mark.parametrize("species", by_species("site_curves"))
@pytest.mark.parametrize(("height", "age"), [(2, 6), (4, 10), (7, 15)])
def test_a_site_curve_passes_through_its_point_rises_and_is_path_invariant(species, height, age):
    model = site_model(resolve_species(species))
    assert model.height(height, age, age) == approx(height, rel=1e-9)
    assert (np.diff(model.height(height, age, np.arange(2, 40))) > 0).all()
    assert model.height(model.height(height, age, 18), 18, 27) == approx(model.height(height, age, 27), rel=1e-9)


@pytest.mark.parametrize(
    ("species", "flags", "model", "kg"),
    [
        ("Quercus ilex", [], "45", 9.3424 * 20**2.4145),
        ("Quercus ilex", ["--rain-mm", 500], "45", 9.3424 * 20**2.4145),
        (
            "Quercus ilex",
            ["--rain-mm", 500, "--temperature-c", 14],
            "45_Xcl",
            1.2437 * 20 ** (1.4275 + 0.3625 + 0.9338 + 0.3464),
        ),
        ("Quercus ilex", ["--zone", 2], "45-2", (0.0415 + 0.3928) * 20**3.6832),
        ("Quercus faginea", [], "44", 800 * 0.000022 * 20**4.3401),
        ("Quercus faginea", ["--temperature-c", 11], "44tm", 800 * 0.000033 * 20 ** (4.0360 + 0.3696 - 0.176)),
        ("Quercus suber", ["--zone", 1], "46-1", 54.9898 * 20 ** (1.4563 + 0.4552)),
        ("Quercus pyrenaica", [], "43", 16141.6 * (1 - np.exp(-0.4947 * 20)) ** 1163.5),
        (
            "Fagus sylvatica",
            ["--rain-mm", 1200, "--temperature-c", 10],
            "71_Mtn",
            16.8501 * 20 ** (1.9871 + 0.342 + 0.2888),
        ),
        ("Fagus sylvatica", ["--canopy-cover-pct", 70], "71", 259.2 * 20**1.7465 * 0.57**2 * 0.68),
        ("Fagus sylvatica", ["--canopy-cover-pct", 20, "--light-fd", 0.8], "71", 259.2 * 20**1.7465 * 0.64 * 0.93),
    ],
)
def test_the_most_specific_ex_ante_model_is_taken_and_named(species, flags, model, kg):
    found = forecast(species, 20, 800, *flags).json
    assert (found["model"], found["agb_kg_ha"]) == (model, approx(kg))


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        (("Pinus halepensis", 35, 900, "--site-index", 7), "curve_without_ceiling", 0),
        (("Quercus robur", 35, 900, "--site-index", 7), "curve_without_ceiling", 0),
        (("Castanea sativa", 15, 900, "--site-index", 13), "stand_model_falls", 1),
        (("Pinus radiata", 20, 1600, "--site-index", 22), "explodes_with_density", 0),
        (("Eucalyptus globulus", 10, 1300, "--site-index", 20), "falls_with_density", 0),
        (("Populus x euramericana", 10, 500, "--site-index", 20), "density_beyond_model", 0),
        (("Quercus pyrenaica", 20, 800), "inferred_coefficient", 0),
        (("Quercus ilex", 20, 800, "--zone", 3), "inferred_coefficient", 0),
        (("Fagus sylvatica", 20, 800, "--canopy-cover-pct", 80), "inferred_coefficient", 0),
        (("Quercus pyrenaica", 20, 400, "--zone", 1), "density_beyond_model", 0),
        (("Quercus suber", 20, 1600, "--rain-mm", 700), "density_beyond_model", 0),
        (("Quercus suber", 20, 400, "--rain-mm", 3000), "outside_sampled_range", 0),
        (("Quercus ilex", 45, 800), "age_beyond_model", 0),
        (("Fagus sylvatica", 20, 800, "--canopy-cover-pct", 50), "lost_light_factor", 1),
        (("Quercus ilex", 20, 800, "--zone", 9), "unknown_zone", 1),
        (("Pinus pinea", 20, 800, "--height-m", 3), "height_needs_age", 1),
    ],
)
def test_each_known_fault_warns_or_refuses(arguments, code, status):
    assert code in forecast(*arguments, status=status).codes


def test_radiata_explodes_as_printed():
    assert forecast("Pinus radiata", 20, 1600, "--site-index", 22).json["agb_kg_ha"] == approx(867_000, abs=500)


def test_co2_per_planted_tree():
    found = forecast("Acer campestre", 30, 600).json
    assert (found["co2_t_ha"], found["agb_kg_ha"]) == (approx(0.17 * 600), None)


def test_a_table_of_strata_adds_up_by_area():
    write(".", stands="Estrato;Especie;Superficie (ha);Densidad\nnorte;encina;3;800\nsur;alcornoque;1;400")
    found = dasos("forecast", "--strata", "stands.csv", "--age", 20, "--out", "out").json
    assert found["agb_kg_ha"] == approx(0.75 * 9.3424 * 20**2.4145 + 0.25 * 57.1191 * 20**1.9934)
    assert "image/svg+xml" in Path("out/forecast.html").read_text(encoding="utf-8")


def test_a_measured_campaign_gives_the_site_index_and_is_set_against_the_forecast():
    small_project("Monte", "ABC", "--set", "age_years=10")
    trees = "plot_id,species,dtoc_cm,height_m,count\nA,23,9,2.5,36\nB,23,10,3,36\nC,23,11,3.5,36"
    dasos("import", write("field", trees=trees))
    found = dasos("forecast", "--from", "1", "--age", 20).json
    assert (found["site_index_m"], found["agb_kg_ha"]) == approx((8.07, 44_900), rel=1e-3)
    for height, verdict in ((3, "yes"), (7, "no, it is higher")):
        forecast("Pinus pinea", 20, 900, "--height-m", height, "--at-age", 10, "--save")
        dasos("report", "--out", "out", "--lang", "en")
        assert f">{verdict}<" in Path("out/report.html").read_text(encoding="utf-8")


def test_light_factors_on_measured_trees_apply_only_on_request_and_show_both():
    plots = "plot_id,area_m2,canopy_cover_pct\nA,400,50\nB,400,50"
    source = write("field", plots=plots, trees="plot_id,species,dtoc_cm,height_m\nA,46,5,2\nB,46,7,3")
    plain, shaded = dasos("estimate", source), dasos("estimate", source, "--light-factors")
    assert shaded.mean("agb_t") == approx(plain.mean("agb_t") * 0.75**2 * 1.13)
    assert shaded.json["light_factors"]["without"]["mean"] == plain.mean("co2_t")


def test_a_projection_that_misses_the_measured_biomass_says_so():
    write("field", plots="plot_id,area_m2,age_years\nA,100,12", trees="plot_id,species,dbh_cm,height_m\nA,23,10,4")
    # One tree of 30.560 kg in 100 m².
    assert (
        "3.06 were measured"
        in dasos("forecast", "--from", "field", "--age", 20).problem("model_far_from_measured")["message"]
    )
