"""A user's column is per hectare or per plot, and summed or averaged."""

from pytest import approx

from tests.support import answered, dasos, doubts, write

HEIGHTS = "plot_id,dbh_cm,altura (m),count\nA,20,10,1\nA,22,14,3\nB,25,20,1"
NO_BIOMASS = ("estimate", "in", "--equations", "none")


def test_an_amount_in_plots_of_known_size_is_asked_about():
    write("in", plots="plot_id,area_m2,Volumen (m3)\n1,500,6\n2,500,8\n3,1000,16\n4,1000,18")
    asked = ("estimate", "in", "--variable", "Volumen (m3)", "--area-ha", 20)
    run = dasos(*asked)
    assert doubts(run)["per_plot_or_per_ha"]["alternative"] == approx((120 + 160 + 160 + 180) / 4)
    followed = answered(run, "per_plot_or_per_ha", *asked)
    assert (followed.figure("Volumen (m3)")["total"], doubts(followed)) == (approx(3100), {})


def test_a_header_that_says_per_hectare_raises_nothing():
    write("in", plots="plot_id,area_m2,V (m³/ha),altura\n1,500,6,9\n2,1000,8,11")
    assert not doubts(dasos("estimate", "in", "--variable", "V (m³/ha)", "--variable", "altura"))


def test_an_amount_needs_the_size_of_its_plot():
    write("in", plots="plot_id,area_m2,v\n1,500,6\n2,,8")
    assert dasos("estimate", "in", "--per-plot", "v", status=1).codes == ["plot_without_size"]


def test_a_mean_weighs_each_tree_by_what_it_stands_for():
    write("in", plots="plot_id,area_m2\nA,400\nB,100", trees=HEIGHTS)
    run = dasos(*NO_BIOMASS, "--mean", "height_m")
    # 25 and 75 stems/ha in A, and 100 in B. The residuals about 16.5 m are -350 and 350, over 100 stems/ha.
    figure = run.figure("height_m")
    assert (figure["mean"], figure["se"], figure["total"]) == (approx(16.5), approx(3.5), None)
    assert "Means per tree" in dasos(*NO_BIOMASS, "--mean", "height_m", as_json=False).out


def test_heights_that_are_added_up_are_a_doubt():
    write("in", plots="plot_id,area_m2\nA,400\nB,100", trees=HEIGHTS)
    assert doubts(dasos(*NO_BIOMASS, "--variable", "height_m"))["size_summed"]["alternative"] == approx(16.5)


def test_the_change_in_a_mean():
    write("in", plots="plot_id,area_m2\nA,400\nB,100", trees=HEIGHTS)
    write("later", plots="plot_id,area_m2\nA,400\nB,100", trees=HEIGHTS.replace("25,20", "25,22"))
    for design in ("--paired", "--independent"):
        run = dasos("change", "in", "later", "--equations", "none", "--mean", "height_m", design)
        assert (run.mean("height_m"), run.figure("height_m")["total"]) == (approx(1), None)


def test_a_plots_amount_repeated_on_its_trees():
    rows = [f"{plot},{d},{v}" for plot, v in (("A", 4), ("B", 8)) for d in (20, 21, 23)]
    write("in", plots="plot_id,area_m2\nA,400\nB,400", trees="\n".join(["plot_id,dbh_cm,v", *rows]))
    assert doubts(dasos(*NO_BIOMASS, "--variable", "v"))["plot_value_summed"]["alternative"] == approx(150)
