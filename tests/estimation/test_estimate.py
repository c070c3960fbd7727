from math import pi

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from inventory import Options, estimate, inventory_from_frames
from tests.support import dasos, write

TWO_TREES = "plot_id,species,dtoc_cm\nA,23,5\nA,23,6"


def run(plots, trees=TWO_TREES, *flags, strata=None, status=0):
    write("in", plots=plots, trees=trees, **({"strata": strata} if strata else {}))
    return dasos("estimate", "in", *flags, *([] if strata else ["--area-ha", 10]), status=status)


@pytest.mark.parametrize(
    ("columns", "values", "stems"),
    [
        ("area_m2", "400", 50),
        ("Superficie (ha)", "0.04", 50),
        ("radius_m", "10", 200 / pi),
        ("length_m,width_m", "20,5", 200),
        ("area_m2,inside_fraction", "400,0.5", 100),
        ("area_m2,slope_pct,slope_corrected", "400,75,no", 62.5),
        ("area_m2,slope_deg,slope_corrected", "400,60,no", 100),
        ("area_m2,slope_pct,slope_corrected", "400,75,yes", 50),
        ("last_tree_distance_m", "5", 10_000 / (25 * pi)),
        ("planted_per_ha,last_tree_distance_m", "800,5", 800),
    ],
)
def test_each_kind_of_plot(columns, values, stems):
    assert run(f"plot_id,{columns}\nA,{values}").mean("stems") == approx(stems)


def test_prodan_counts_half_of_the_last_plant():
    result = run("plot_id,last_tree_distance_m\nA,5", TWO_TREES, "--nearest-estimator", "prodan")
    assert result.mean("stems") == approx(15_000 / (25 * pi))
    assert result.json["method"]["nearest_estimator"] == "prodan"


def test_a_blank_slope_correction_is_taken_as_done_with_a_warning():
    result = run("plot_id,area_m2,slope_pct\nA,400,10")
    assert result.mean("stems") == 50
    assert "slope_assumed_corrected" in result.codes


def test_planting_positions_count_failures():
    trees = "plot_id,species,status,dtoc_cm\nA,23,,5\nA,23,dead,\nA,,missing,\nA,23,live,5\nB,23,,5"
    result = run("plot_id,stratum\nA,s\nB,s", trees, strata="stratum,area_ha,planted_per_ha\ns,2,1000")
    assert (result.mean("stems"), result.mean("survival")) == (750, 0.75)
    assert result.mean("agb_t") == approx(0.75 * 0.5952 * 5**1.5833)
    assert result.figure("survival")["total"] is None
    assert result.mean("survival", None, "Pinus pinea") is None


def test_a_tree_with_two_stems_is_one_position():
    trees = "plot_id,tree_id,stem_id,species,status,dtoc_cm\nA,1,1,45,,3\nA,1,2,45,,4\nA,2,,45,dead,"
    result = run("plot_id,planted_per_ha\nA,1000", trees)
    assert (result.mean("stems"), result.mean("survival")) == (1000, 0.5)


def test_survival_against_the_planting_density_where_failures_are_not_recorded():
    assert run("plot_id,area_m2,planted_per_ha\nA,100,800").mean("survival") == 0.25


def test_concentric_limits_are_inclusive():
    result = run("plot_id\nA", "plot_id,species,dbh_mm\nA,23,74\nA,23,75\nA,23,125\nA,23,425", "--nested", "ifn")
    assert result.mean("stems") == approx(10_000 / pi * (1 / 25 + 1 / 100 + 1 / 625))
    assert result.problem("below_smallest_ring")["row"] == 2


def test_counts_by_class_and_trees_already_expanded():
    assert run("plot_id,area_m2\nA,500", "plot_id,species,dbh_cm,count\nA,23,10,7").mean("basal_area_m2") == approx(
        0.35 * pi
    )
    assert run("plot_id\nA\nB", "plot_id,species,dbh_cm,trees_per_ha\nA,23,10,30").mean("stems") == 15


def test_an_empty_plot_is_a_zero_and_an_unvisited_one_is_left_out():
    result = run("plot_id,area_m2,plot_status\nA,400,pending\nB,400,\nC,400,pending\nD,400,inaccessible")
    assert (result.json["n_plots"], result.mean("stems"), result.figure("stems")["se"]) == (2, 25, 25)
    assert "(C)" in result.problem("plots_pending")["message"]
    assert "(D)" in result.problem("plots_inaccessible")["message"]


def test_a_species_is_zero_where_it_is_absent():
    figure = run("plot_id,area_m2\nA,400\nB,400", TWO_TREES + "\nB,45,3").figure("stems", None, "Quercus ilex")
    assert (figure["mean"], figure["se"], figure["n_plots"]) == (12.5, 12.5, 2)


def test_a_stratum_with_one_plot_has_no_error_until_it_is_merged():
    plots, strata = "plot_id,stratum,area_m2\nA,x,400\nB,y,400\nC,y,400", "stratum,area_ha\nx,1\ny,3"
    result = run(plots, strata=strata)
    assert (result.mean("stems"), result.figure("stems")["se"], result.figure("stems", "x")["se"]) == (12.5, None, None)
    assert '--merge-strata "x,y"' in result.problem("single_plot_stratum")["message"]
    # The plots hold 50, 0 and 0, so the pooled variance is 2500/3; the weights are 1/4 on one plot and 3/4 on two.
    merged = run(plots, TWO_TREES, "--merge-strata", "x,y", strata=strata).figure("stems", "x+y")
    assert merged["se"] == approx((2500 / 3 * (1 / 16 + 9 / 32)) ** 0.5)


def test_a_stratum_with_no_plot_leaves_no_project_total():
    result = run("plot_id,stratum,area_m2\nA,x,400\nB,x,400", strata="stratum,area_ha\nx,1\nlost,3")
    assert (result.figure("co2_t")["total"], result.mean("stems", "x")) == (None, 25)
    assert "lost" in result.problem("stratum_not_measured")["message"]


def test_no_tree_at_all_is_a_result():
    figure = run("plot_id,area_m2\nA,400\nB,400", "plot_id,species,dtoc_cm").figure("co2_t")
    assert (figure["mean"], figure["total"], figure["relative_error_pct"]) == (0, 0, None)


def test_basal_area_is_unknown_and_not_zero_without_dn():
    assert run("plot_id,area_m2\nA,400").mean("basal_area_m2") is None


def test_a_row_with_only_keys_is_skipped_and_reported():
    result = run("plot_id,area_m2\nA,400", "plot_id,tree_id,species,dtoc_cm\nA,1,23,5\nA,2,,")
    assert (result.mean("stems"), result.problem("empty_tree_row")["row"]) == (25, 3)


@pytest.mark.parametrize(
    ("plots", "trees", "code"),
    [
        ("plot_id,area_m2\nA,400", TWO_TREES + "\nZ,23,5", "tree_without_plot"),
        ("plot_id,area_m2\nA,400\nA,400", TWO_TREES, "repeated_code"),
        ("plot_id\nA", TWO_TREES, "plot_without_size"),
        ("plot_id,area_m2,radius_m\nA,400,10", TWO_TREES, "plot_sizes_disagree"),
        ("plot_id,area_m2\nA,0", TWO_TREES, "out_of_range"),
        ("plot_id,area_m2,plot_status\nA,400,inaccessible", TWO_TREES, "inaccessible_with_trees"),
        ("plot_id,area_m2,plot_status\nA,400,pending", "plot_id,species,dtoc_cm", "no_measured_plot"),
        ("plot_id,area_m2\nA,400", "plot_id,species,dn,dap\nA,23,5,6", "ambiguous_column"),
        ("plot_id,area_m2\nA,400", "plot_id,species,dn,height_m\nA,23,251,9", "unit_implausible"),
        ("plot_id,area_m2\nA,400", "plot_id,species,dtoc_cm,altura\nA,23,0.8,35", "unit_implausible"),
        ("plot_id,area_m2\n7,400\n007,400", "plot_id,species,dtoc_cm\n07,23,5", "ambiguous_code"),
    ],
)
def test_bad_input_is_refused_with_one_coded_error(plots, trees, code):
    assert run(plots, trees, status=1).codes == [code]


def test_a_mapping_that_finds_nothing_or_contradicts_a_unit_is_refused():
    plots = "plot_id,area_m2\nA,400"
    assert run(plots, TWO_TREES, "--map", "height_m=HT", status=1).codes == ["mapped_column_missing"]
    assert run(plots, "plot_id,species,d_mm\nA,23,50", "--map", "dbh_cm=d_mm", status=1).codes == ["unit_conflict"]


def test_neighbour_variance_is_an_option_that_the_method_states():
    write(".", plots="plot_id,v\n1,1\n2,2\n3,4\n4,7")
    result = dasos("estimate", "--plots", "plots.csv", "--variable", "v", "--variance", "neighbour")
    assert result.figure("v")["se"] ** 2 == approx(14 / 24)
    assert "successive" in result.json["method"]["variance"]


def test_wrong_usage_exits_with_2():
    assert "OURS=THEIRS" in dasos("estimate", "x", "--map", "height", status=2).err
    assert "0.5" in dasos("estimate", "x", "--confidence", "95", status=2).err


def random_tables(seed):
    rng = np.random.default_rng(seed)
    plots = pd.DataFrame(
        {"plot_id": [f"p{n}" for n in range(12)], "stratum": list("abc") * 4, "area_m2": rng.uniform(100, 500, 12)}
    )
    sizes = {"dtoc_cm": rng.uniform(2, 20, 60), "height_m": rng.uniform(1.5, 6, 60)}
    trees = pd.DataFrame(
        {"plot_id": rng.choice(plots.plot_id[:11], 60), "species": rng.choice(["23", "45", "71"], 60), **sizes}
    )
    return {
        "strata": pd.DataFrame({"stratum": list("abc"), "area_ha": rng.uniform(5, 50, 3)}),
        "plots": plots,
        "trees": trees,
    }


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_row_order_changes_nothing(seed):
    tables = random_tables(seed)
    shuffled = {name: table.sample(frac=1, random_state=seed) for name, table in tables.items()}
    first, second = (estimate(inventory_from_frames(**own)).estimates for own in (tables, shuffled))
    pd.testing.assert_frame_equal(pd.DataFrame(first), pd.DataFrame(second), rtol=1e-11, atol=0)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_species_and_strata_add_up_to_the_total(seed):
    result = estimate(inventory_from_frames(**random_tables(seed)), Options(confidence=0.9))
    co2 = [figure for figure in result.estimates if figure.variable == "co2_t"]
    assert sum(f.total for f in co2 if f.species and not f.stratum) == approx(result.get("co2_t").total)
    assert sum(f.total for f in co2 if f.stratum and not f.species) == approx(result.get("co2_t").total)


def test_a_plant_survives_while_any_of_its_stems_does():
    trees = "plot_id,tree_id,stem_id,species,status,dtoc_cm\nA,1,1,45,live,5\nA,1,2,45,dead,4\nA,2,,45,missing,"
    assert dasos("estimate", write("in", plots="plot_id,area_m2\nA,100", trees=trees)).mean("survival") == approx(0.5)
