"""Post-strata, double sampling, small areas and the local variance, against R."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import dasos, doubts, expected_values, shared

METRICS = ["--predictors", "mean,stddev,max,q75"]


@pytest.fixture
def grisons():
    table = pd.read_csv(shared("inventories/grisons.csv")).rename_axis("plot_id")
    table["cover"] = np.digitize(table["mean"], [9, 14])
    table[["mean", "stddev", "max", "q75", "cover", "smallarea"]].to_csv("large.csv")
    table.loc[table["phase_id_2p"] == 2, ["tvol"]].to_csv("plots.csv")
    return ["--plots", "plots.csv", "--variable", "tvol", "--auxiliary", "large.csv", "--area-ha", 2000]


@pytest.mark.parametrize(("flags", "se"), [(["--wall-to-wall"], 17.79), ([], 18.72)])
def test_classes_by_cochrans_formulas(grisons, flags, se):
    figure = dasos("estimate", *grisons, "--post-strata", "cover", *flags).figure("tvol")
    theirs = expected_values("designs", "poststratified_survey_lidar_mean_under9_under14_rest")
    assert (figure["mean"], round(figure["se"], 2)) == (approx(theirs["mean"], rel=1e-9), se)


def test_a_class_with_no_plots_is_refused(grisons):
    table = pd.read_csv("large.csv")
    table.loc[0, "cover"] = 7
    table.to_csv("large.csv", index=False)
    assert "class_too_small" in dasos("estimate", *grisons, "--post-strata", "cover", status=1).codes


def test_small_areas_with_their_residuals(grisons):
    areas = dasos("estimate", *grisons, *METRICS, "--small-areas", "smallarea").json["small_areas"]
    assert [(one["area"], one["estimator"]) for one in areas] == [(name, "residual-corrected") for name in "ABCD"]
    for one in areas:
        theirs = expected_values("designs", f"small_area_residual_corrected_forestinventory_{one['area']}")
        assert (one["mean"], one["se"] ** 2) == approx((theirs["mean"], theirs["g_variance"]), rel=1e-9)
    assert sum(one["area_ha"] for one in areas) == approx(2000)


def test_an_area_with_no_plots_is_synthetic_and_says_so(grisons):
    table = pd.read_csv("large.csv")
    copy = table[table.smallarea == "A"].assign(smallarea="E", plot_id=lambda own: own.plot_id + 1000)
    pd.concat([table, copy]).to_csv("large.csv", index=False)
    run = dasos("estimate", *grisons, *METRICS, "--small-areas", "smallarea")
    last, theirs = run.json["small_areas"][-1], expected_values("designs", "small_area_synthetic_forestinventory_A")
    assert (last["mean"], last["se"] ** 2) == approx((theirs["mean"], theirs["g_variance"]), rel=1e-9)
    assert (last["estimator"], "synthetic_areas" in run.codes) == ("synthetic", True)


def test_small_areas_from_their_own_plots(grisons):
    for one in dasos("estimate", *grisons, "--small-areas", "smallarea").json["small_areas"]:
        theirs = expected_values("designs", f"small_area_field_only_forestinventory_{one['area']}")
        assert (one["mean"], one["se"] ** 2) == approx((theirs["mean"], theirs["variance"]), rel=1e-9)


@pytest.mark.parametrize("flags", [["--post-strata", "cover"], [*METRICS, "--small-areas", "smallarea"]])
def test_they_verify_and_the_workbook_says_that_it_differs(grisons, flags):
    import openpyxl

    dasos("report", *grisons, *flags, "--lang", "en", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"
    assert "from the field plots alone" in str(list(openpyxl.load_workbook("out/results.xlsx")["Summary"].values))


def test_the_local_variance():
    table = pd.read_csv(shared("inventories/barcelona_population.csv"))
    table[table.in_sample == 1].to_csv("plots.csv", index=False)
    arguments = ["estimate", "--plots", "plots.csv", "--variable", "basal_area_ifn4", "--variance", "local"]
    figure, theirs = dasos(*arguments).figure("basal_area_ifn4"), expected_values("designs", "barcelona_sample_of_50")
    assert (figure["mean"], figure["se"]) == approx((theirs["mean"], theirs["se_local_mean_BalancedSampling_k3"]))
    table[table.in_sample == 1].drop(columns=["x", "y"]).to_csv("plots.csv", index=False)
    assert "local_needs_places" in dasos(*arguments, status=1).codes


def test_no_data_marks_and_unequal_cells_are_doubts(grisons):
    table, arguments = pd.read_csv("large.csv"), ["estimate", *grisons, *METRICS, "--wall-to-wall"]
    assert not doubts(dasos(*arguments))
    for changed, code in (
        (table.assign(q75=table.q75.mask(table.index == 0, -9999)), "no_data_value"),
        (table.assign(area_ha=1 + table.index % 9), "not_equal_cells"),
        (table[table.plot_id.isin(pd.read_csv("plots.csv").plot_id)], "not_equal_cells"),
    ):
        changed.to_csv("large.csv", index=False)
        assert list(doubts(dasos(*arguments))) == [code]
