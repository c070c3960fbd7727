"""Strata are pooled for the variance, and for nothing else."""

from pytest import approx

from tests.support import ROOT, dasos, doubts, write

MERGED = ("estimate", "in", "--variable", "v", "--merge-strata", "B,A")


def test_the_total_stays_and_one_spread_serves_for_both():
    write("in", strata="stratum,area_ha\nA,10\nB,30", plots="plot_id,stratum,v\n1,A,10\n2,A,12\n3,A,14\n4,B,4")
    alone, merged = dasos(*MERGED[:4]).figure("v"), dasos(*MERGED).figure("v")
    assert (alone["total"], alone["se"]) == (approx(10 * 12 + 30 * 4), None)
    # The four plots have a variance of 56/3 about their mean of 10.
    assert (merged["total"], merged["se"], merged["df"]) == approx((240, (56 / 3 * (0.25**2 / 3 + 0.75**2)) ** 0.5, 3))


def test_strata_sampled_alike_give_the_error_of_one_simple_sample():
    write("in", strata="stratum,area_ha\nA,30\nB,10", plots="plot_id,stratum,v\n1,A,10\n2,A,12\n3,A,14\n4,B,4")
    assert dasos(*MERGED).figure("v")["se"] == approx((56 / 3 / 4) ** 0.5)


def test_a_stratum_with_no_plot_borrows_a_mean_only_with_a_doubt():
    write("in", strata="stratum,area_ha\nA,10\nB,30", plots="plot_id,stratum,v\n1,A,10\n2,A,12")
    run = dasos(*MERGED)
    assert (run.figure("v")["total"], list(doubts(run))) == (approx(440), ["stratum_borrowed"])


def test_a_bundle_that_release_1_0_made_with_merged_strata_verifies_and_says_what_was_corrected():
    run = dasos("verify", ROOT / "tests/fixtures/1.0/merged.zip")
    # Four plots of 400 m² with 3, 2, 1 and 0 trees; the last is the only one of three quarters of the area.
    assert (run.json["ok"], run.json["result"]["mean"]) == (True, approx(1.5 * 25 * 0.070755, rel=1e-5))
    assert f"{0.25 * 2 * 25 * 0.070755:.4f}" in run.problem("method_corrected")["message"]


def test_a_bundle_of_a_file_that_release_1_0_misread_verifies_and_says_so():
    run = dasos("verify", ROOT / "tests/fixtures/1.0/misread.zip")
    assert (run.json["ok"], run.json["traced_plots"], "method_corrected" in run.codes) == (True, 2, True)
