"""What only the bookkeeping changed is never growth without a question."""

import pytest
from pytest import approx

from tests.support import answered, dasos, doubts, write

TREES = "plot_id,tree_id,species,dtoc_cm,dbh_cm,height_m\nA,1,23,12,9,4\nB,1,23,14,10,5\nC,1,23,20,15,6\nD,1,23,26,21,8"
STRATA, CHANGE = "stratum,area_ha\nn,10\ns,30", ("change", "before", "after")


def date(name, columns="area_m2", values="400", strata=STRATA, trees=TREES, of="nnss"):
    rows = (f"{plot},{stratum},{values}" for plot, stratum in zip("ABCDEF", of, strict=False))
    write(name, plots="\n".join([f"plot_id,stratum,{columns}", *rows]), strata=strata, trees=trees)


@pytest.mark.parametrize(
    ("columns", "was", "now"),
    [
        ("radius_m", "10", "9.95"),
        ("area_m2,slope_pct,slope_corrected", "400,40,yes", "400,40,no"),
        ("area_m2,inside_fraction", "400,1", "400,0.8"),
        ("nested", '"0:5,12:10"', '"0:5,16:10"'),
    ],
)
def test_the_same_trees_in_a_plot_recorded_otherwise_are_a_doubt_whose_answer_is_no_change(columns, was, now):
    date("before", columns, was)
    date("after", columns, now)
    run = dasos(*CHANGE)
    assert (run.mean("co2_t") > 0, doubts(run)["plots_resized"]["alternative"]) == (True, approx(0))
    assert doubts(answered(run, "plots_resized", *CHANGE)) == {}


@pytest.mark.parametrize(
    ("strata", "of"),
    [(STRATA, "nsss"), ("stratum,area_ha\nx,25\ny,15", "xyxy"), ("stratum,area_ha\nn,5\ns,35", "nsss")],
)
def test_a_plot_stays_in_the_stratum_that_it_was_drawn_in(strata, of):
    date("before")
    date("after", strata=strata, of=of, trees=f"{TREES}\nB,2,23,14,10,5")
    run = dasos(*CHANGE)
    assert (run.figure("stems")["total"], doubts(run)) == (approx(10 * 25 / 2), {})
    assert "B" in run.problem("strata_changed")["message"]


def test_area_that_was_added_is_left_out_and_area_that_went_is_a_doubt():
    date("before")
    date("after", strata="stratum,area_ha\nn,20\ns,24", trees=f"{TREES}\nB,2,23,14,10,5")
    run = dasos(*CHANGE)
    assert (run.json["area_ha"], run.figure("stems")["total"], list(doubts(run))) == (
        34,
        approx(125),
        ["strata_changed"],
    )
    assert answered(run, "strata_changed", *CHANGE).figure("stems")["total"] == approx(125 - 6 * 25)


def test_heights_that_were_skipped_are_a_doubt_weighed_on_the_sizes_in_common():
    date("before")
    date("after", trees="\n".join(row.rpartition(",")[0] for row in TREES.splitlines()))
    assert doubts(dasos(*CHANGE))["equations_changed"]["alternative"] == approx(0)


def test_a_root_collar_measured_once_and_converted_the_other_time_is_too():
    date("before")
    date("after", trees=TREES.replace("dtoc_cm", "x_old"))
    assert doubts(dasos(*CHANGE, "--ignore", "x_old"))["equations_changed"]["alternative"] == approx(0)
