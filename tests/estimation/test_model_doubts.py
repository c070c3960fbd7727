"""Trees that took an equation that may not suit them. Masses are by hand, from the papers' coefficients."""

from pytest import approx

from tests.support import answered, dasos, doubts, write

ADULTS = "species,dbh_cm,height_m\nPinus sylvestris,28,18\nPinus sylvestris,30,19"
YOUNG = "A,Pinus sylvestris,6,4\nA,Pinus sylvestris,7,5"
BIOMASS = ("biomass", "in/trees.csv")


def sets_used(run):
    return {one["equation"].partition(":")[0] for one in run.json["method"]["equations_used"]}


def two_strata(folder, young=YOUNG):
    return write(
        folder,
        strata="stratum,area_ha\nnew,10\nold,10",
        plots="plot_id,stratum,area_m2\nA,new,400\nB,new,400\nC,old,400\nD,old,400",
        trees=f"plot_id,species,dbh_cm,height_m\n{young}\nC,Pinus sylvestris,28,18\nD,Pinus sylvestris,30,19",
    )


def test_trees_that_are_adult_only_by_their_height_are_a_doubt_with_both_figures():
    write("in", trees=ADULTS)
    run, adult = dasos(*BIOMASS), dasos(*BIOMASS, "--equations", "ruiz-peinado")
    assert doubts(run)["beyond_young_stands"]["alternative"] == approx(adult.json["totals"]["co2_t"])
    followed = answered(run, "beyond_young_stands", *BIOMASS)
    assert (followed.json["totals"], doubts(followed)) == (approx(adult.json["totals"]), {})


def test_a_eucalypt_of_that_height_is_still_young():
    write("in", trees="species,dbh_cm,height_m\nEucalyptus globulus,18,22")
    assert "beyond_young_stands" not in dasos(*BIOMASS).codes


def test_auto_chooses_for_each_stratum_and_names_its_choice():
    run = dasos("estimate", two_strata("in"), "--equations", "auto")
    young, adult = (dasos("estimate", "in", "--equations", name) for name in ("plantation", "ruiz-peinado"))
    assert run.mean("co2_t", "new") == young.mean("co2_t", "new") != adult.mean("co2_t", "new")
    assert (run.mean("co2_t", "old"), doubts(run)) == (adult.mean("co2_t", "old"), {})
    chosen = {one["stratum"]: one["stand"] for one in run.json["method"]["equations_chosen"]}
    assert chosen == {"new": "young", "old": "adult"}
    assert "Pinus sylvestris (old)" in dasos("estimate", "in", "--equations", "auto", as_json=False).out


def test_a_stand_that_comes_of_age_between_two_dates_takes_one_set_at_both():
    both = [
        two_strata("before", "A,Pinus sylvestris,22,14\nB,Pinus sylvestris,23,14"),
        two_strata("after", "A,Pinus sylvestris,24,16\nB,Pinus sylvestris,25,16"),
    ]
    auto, adult = (dasos("change", *both, "--equations", name) for name in ("auto", "ruiz-peinado"))
    assert (auto.mean("co2_t"), "equations_changed" in auto.codes) == (approx(adult.mean("co2_t")), False)


def test_a_veteran_among_seedlings_is_a_doubt_under_auto_too():
    write("in", trees="species,dbh_cm,height_m,count\nQuercus ilex,6,3,300\nQuercus ilex,60,12,1")
    run = dasos(*BIOMASS, "--equations", "auto")
    assert (sets_used(run), list(doubts(run))) == ({"plantation"}, ["beyond_young_stands"])


def test_height_alone_is_a_doubt_unless_those_trees_weigh_nothing():
    write("in", trees="species,dtoc_cm,height_m\nPinus nigra,,3")
    assert doubts(dasos(*BIOMASS))["height_model"]["alternative"] is None
    write("in", trees="species,dtoc_cm,height_m\nPinus nigra,,0.1\nPinus nigra,20,8")
    assert (doubts(run := dasos(*BIOMASS)), "height_model" in run.codes) == ({}, True)


def test_a_forced_height_model_is_weighed_against_the_usual_one():
    write("in", trees="species,dtoc_cm,height_m\nPinus nigra,5,4")
    doubt = doubts(dasos(*BIOMASS, "--model", 2))["height_model"]
    assert doubt["alternative"] == approx(dasos(*BIOMASS).json["totals"]["co2_t"])


def test_crown_models_are_questioned_by_species():
    write("in", trees="species,crown_area_m2\nFagus sylvatica,2")
    run = dasos(*BIOMASS)
    assert run.json["trees"][0]["agb_kg"] == approx(0.3056 * 2**1.2369)
    corrected = answered(run, "crown_model", *BIOMASS)
    assert (corrected.json["trees"][0]["agb_kg"], doubts(corrected)) == (approx(0.3056 * 8**1.2369), {})
    write("in", trees="species,crown_area_m2\nQuercus ilex,2")
    assert doubts(dasos(*BIOMASS, "--corrected-crowns"))["crown_model"]["alternative"] is None
    write("in", trees="species,crown_area_m2\nPinus pinaster,2")
    run = dasos(*BIOMASS)
    assert (dasos(*BIOMASS, "--corrected-crowns").json["totals"], doubts(run)) == (run.json["totals"], {})


def test_trees_without_the_height_that_their_neighbours_have():
    rows = [f"Pinus nigra,{d},{d * 0.8}" for d in range(5, 11)] + ["Pinus nigra,9,", "Pinus nigra,10,"]
    write("in", trees="\n".join(["species,dtoc_cm,height_m", *rows]))
    run, fitted = dasos(*BIOMASS), dasos(*BIOMASS, "--fit-heights")
    assert (doubts(run)["weaker_equation"]["alternative"], doubts(fitted)) == (fitted.json["totals"]["co2_t"], {})
    write("in", trees="\n".join(["species,dtoc_cm,height_m", *rows[4:]]))
    assert doubts(dasos(*BIOMASS))["weaker_equation"]["alternative"] is None
    write("in", trees="\n".join(["species,dtoc_cm,height_m", *rows[6:]]))
    assert doubts(dasos(*BIOMASS)) == {}
