"""A plot's kind is stated or evident, and never inherited by accident."""

from pytest import approx

from tests.support import answered, dasos, doubts, write

NONE = ("--equations", "none")
TREES = "plot_id,dbh_cm\nA,20\nA,21\nB,22\nC,23"


def test_a_blank_size_among_sized_plots_is_a_doubt_whose_answer_fills_it():
    write(
        "in",
        strata="stratum,area_ha,planted_per_ha\ns,1,1100",
        plots="plot_id,stratum,area_m2\nA,s,400\nB,s,\nC,s,400",
        trees=TREES,
    )
    run = dasos("estimate", "in", *NONE)
    assert (run.mean("stems"), run.problem("plot_without_size")["plot_id"]) == (approx((50 + 1100 + 25) / 3), "B")
    assert answered(run, "plot_without_size", "estimate", "in", *NONE).mean("stems") == approx(100 / 3)


def test_a_stratum_of_transects_beside_one_of_circles_raises_nothing():
    write(
        "in",
        strata="stratum,area_ha,planted_per_ha\ns,1,1100\nt,1,1000",
        plots="plot_id,stratum,area_m2\nA,s,400\nB,t,\nC,t,",
        trees="plot_id,status,dbh_cm\nA,live,20\nB,live,8\nB,missing,\nC,live,9\nC,live,7",
    )
    run = dasos("estimate", "in", *NONE)
    assert (run.mean("stems", "t"), doubts(run)) == (750, {})


def test_positions_in_runs_of_many_lengths_with_no_failure_are_a_doubt():
    write("in", plots="plot_id,planted_per_ha\nA,1000\nB,1000\nC,1000", trees=TREES)
    assert doubts(dasos("estimate", "in", *NONE))["no_failures_recorded"]["alternative"] is None


def test_rings_do_not_spread_to_plots_with_a_size_of_their_own():
    write("in", plots="plot_id,area_m2,nested\nA,,ifn\nB,400,\nC,,", trees=TREES)
    # A has two trees on the 10 m ring; C, which has no size, one on the 15 m ring.
    assert dasos("estimate", "in", *NONE).mean("stems") == approx((2 * 31.831 + 25 + 14.147) / 3, rel=1e-4)


def test_a_steep_plot_that_does_not_say_how_it_was_taped_is_a_doubt_and_a_gentle_one_is_not():
    for slope, expected in ((75, {"slope_assumed_corrected": approx(25)}), (12, {})):
        write("in", plots=f"plot_id,area_m2,slope_pct\nA,400,{slope}\nB,400,{slope}\nC,400,{slope}", trees=TREES)
        assert {code: one["effect_pct"] for code, one in doubts(dasos("estimate", "in", *NONE)).items()} == expected
