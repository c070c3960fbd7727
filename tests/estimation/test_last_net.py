"""Results that no stand could have."""

import pytest
from pytest import approx

from tests.support import answered, dasos, doubts, write


def estimated(trees, plots="plot_id,area_m2\nA,400\nB,400", *flags):
    return dasos("estimate", write("in", plots=plots, trees=trees), *flags)


@pytest.mark.parametrize(
    ("trees", "plots", "said"),
    [
        ("dbh_cm,count\nA,21,30,10\nB,21,30,12", "area_m2\nA,40\nB,40", "basal area of up to 212"),
        ("dtoc_cm,count\nA,21,1,20000\nB,21,1,15000", "area_m2\nA,400\nB,400", "500000 stems/ha"),
        ("dbh_cm,count\nA,21,8,900\nB,21,8,900", "area_m2\nA,400\nB,400", "density index"),
        ("dtoc_cm,height_m\nA,21,12,11\nB,21,13,12", "area_m2,age_years\nA,400,1\nB,400,1", "up to 12 m"),
        ("dtoc_cm,count\nA,21,25,60\nB,21,25,60", "area_m2,age_years\nA,400,2\nB,400,2", "of that age"),
        ("dbh_cm,height_m\nA,21,30,2\nA,21,32,2.1\nB,21,35,2", "area_m2\nA,400\nB,400", "0.066 m of height"),
    ],
)
def test_a_stand_beyond_a_limit_is_a_doubt(trees, plots, said):
    assert said in doubts(estimated(f"plot_id,species,{trees}", f"plot_id,{plots}"))["implausible_stand"]["message"]


def test_one_great_tree_in_a_small_plot_is_no_doubt():
    plots = "plot_id,area_m2\nA,100\nB,100\nC,100"  # 154 m²/ha in A
    assert not doubts(estimated("plot_id,dbh_cm\nA,140\nB,20\nC,30", plots, "--equations", "none"))


def test_the_unit_that_was_assumed_is_offered_as_the_cause():
    run = estimated("plot_id,dbh,count\nA,50,40\nB,55,45", "plot_id,area_m2\nA,400\nB,400", "--equations", "none")
    followed = answered(run, "implausible_stand", "estimate", "in", "--equations", "none")
    assert (followed.mean("basal_area_m2"), doubts(followed)) == (approx(run.mean("basal_area_m2") / 100), {})


def test_a_slipped_decimal_that_outweighs_the_rest_is_a_doubt():
    rows = "plot_id,species,dtoc_cm,height_m\nA,23,3,1.1\nA,23,2.5,1\nB,23,2.8,1.2\nB,23,{},1.1"
    assert (list(doubts(estimated(rows.format(31)))), doubts(estimated(rows.format(3.1)))) == (["odd_shape"], {})


def test_rows_with_no_size_are_not_stems_without_a_doubt():
    run = estimated("plot_id,species,dbh_cm\nA,23,20\nB,23,", "plot_id,area_m2\nA,400\nB,400", "--equations", "none")
    assert "rows_without_size" in doubts(run)


def test_a_rotation_that_keeps_4000_stems_for_300_years_is_a_doubt():
    flags = ["--species", "Pinus pinea", "--site-index", 15, "--rotation", 100]
    run = dasos("rotation", *flags, "--extended", 300, "--schedule", "0:4000")
    assert set(doubts(run)) == {"implausible_stand", "outside_model_range"}
    dasos("rotation", *flags, "--extended", 300, "--schedule", "0:4000", "--strict", status=1)
    assert not doubts(dasos("rotation", *flags, "--extended", 120, "--schedule", "0:500,30:350,50:150"))


def test_a_forecast_far_past_its_model_is_a_doubt():
    flags = ["forecast", "--species", "Quercus faginea", "--density", 1000, "--age"]
    assert ("age_beyond_model" in doubts(dasos(*flags, 90)), doubts(dasos(*flags, 20))) == (True, {})
