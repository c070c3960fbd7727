import numpy as np
import pandas as pd
import pytest

from tests.support import dasos, shared, valladolid, write


def findings(*arguments, status=0):
    return dasos("check", *arguments, status=status).json["findings"]


def planted_errors(seed):
    """The Valladolid trees with slipped decimals, swapped columns and a copied plot; and which rows those are."""
    trees = pd.read_csv(shared("inventories/ifn3_valladolid_trees.csv"), dtype={"plot": str, "species_code": str})
    trees = trees.astype({"d1_mm": float, "d2_mm": float})
    random, sizes = np.random.default_rng(seed), ["d1_mm", "d2_mm", "height_m"]
    counts = trees["plot"].value_counts(sort=False)
    source, target = random.choice(counts.index[counts == 12], 2, replace=False)
    copied = np.flatnonzero(trees["plot"] == target)
    trees.loc[copied, [*sizes, "species_code"]] = trees.loc[trees["plot"] == source, [*sizes, "species_code"]].values
    others = np.flatnonzero(~trees["plot"].isin([source, target]))
    up, down, tall, short, swapped = np.split(random.choice(others, 200, replace=False), 5)
    trees.loc[up, sizes[:2]] *= 10
    trees.loc[down, sizes[:2]] /= 10
    trees.loc[tall, "height_m"] *= 10
    trees.loc[short, "height_m"] /= 10
    diameter_cm = trees.loc[swapped, sizes[:2]].mean(axis=1) / 10
    trees.loc[swapped, "d1_mm"] = trees.loc[swapped, "d2_mm"] = trees.loc[swapped, "height_m"] * 10
    trees.loc[swapped, "height_m"] = diameter_cm
    return trees.round(6), np.concatenate([up, down, tall, short, swapped, copied])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_errors_planted_in_valladolid_are_found_and_sound_trees_are_left(seed):
    trees, wrong = planted_errors(seed)
    trees.to_csv("trees.csv", index=False)
    found = findings("--trees=trees.csv", *valladolid()[1:], status=None)
    rows = {row - 2 for one in found if one["code"] != "copied_plot" for row in one["rows"]}
    flagged = trees.index.isin(rows) | trees["plot"].isin([f["plot_id"] for f in found if f["code"] == "copied_plot"])
    planted = trees.index.isin(wrong)
    print(f"found {flagged[planted].mean():.1%}, untouched flagged {flagged[~planted].mean():.2%}")
    assert flagged[planted].mean() >= 0.9
    assert flagged[~planted].mean() < 0.02


@pytest.mark.parametrize(
    ("rows", "code", "row"),
    [
        ("A,1,23,8,9,3", "dbh_above_dtoc", 2),
        ("A,1,23,8,6,3\nA,2,23,4,2,1.1", "dbh_on_short_tree", 3),
        ("A,1,23,8,6,3\nA,1,23,9,6,3", "duplicate_tag", 3),
        ("A,1,23,8,6,3\nA,2,23,3,2,40", "unit_slip", 3),
        ("\n".join(f"A,{n},23,{d},," for n, d in enumerate([6, 85, 9, 7, 8, 7.5, 5, 11])), "size_outlier", 3),
    ],
)
def test_each_finding_has_its_code_severity_and_place(rows, code, row):
    write("field", plots="plot_id,area_m2\nA,400", trees="plot_id,tree_id,species,dtoc_cm,dbh_cm,height_m\n" + rows)
    found = next(one for one in findings("field") if one["code"] == code)
    assert (found["severity"], found["plot_id"], found["row"]) == ("warning", "A", row)
    assert found["file"].endswith("trees.csv")


def test_a_crew_that_rounds_is_named():
    exact = np.random.default_rng(1).uniform(3, 20, 120).round(1)
    rows = [f"{'AB'[n % 2]},23,{round(d * 2) / 2 if n % 2 else d}" for n, d in enumerate(exact)]
    write(
        "field",
        plots="plot_id,area_m2,crew\nA,400,north\nB,400,south",
        trees="\n".join(["plot,species,dtoc_cm", *rows]),
    )
    (found,) = [one for one in findings("field") if one["code"] == "digit_preference"]
    assert "south" in found["message"]


def test_far_fixes_and_plots_never_measured():
    plots = """
        plot_id,area_m2,lon,lat,gps,plot_status
        A,400,-4,41,41.0001 -4.0 800 5,measured
        B,400,-4,41.01,41.011 -4.0 800 5,measured
        C,400,-4,41.02,,pending
    """
    found = findings(write("field", plots=plots, trees="plot_id,species,dtoc_cm\nA,23,5"))
    assert [(one["code"], one["plot_id"]) for one in found] == [("gps_far", "B"), ("plot_not_measured", "C")]
    assert "111 m" in found[0]["message"]


def test_what_cannot_have_happened_between_campaigns():
    header, plots = "plot_id,tree_id,species,status,dbh_cm\n", "plot_id,area_m2\nA,400"
    write("old", plots=plots, trees=header + "A,1,23,live,20\nA,2,23,live,20\nA,3,23,dead,20\nA,4,23,live,20")
    write("new", plots=plots, trees=header + "A,1,23,live,17\nA,2,21,live,21\nA,3,23,live,21\nA,4,23,live,19.8")
    found = {(one["code"], one["tree_id"]) for one in findings("new", "--previous", "old", "--out", "found.csv")}
    assert found == {("tree_shrank", "1"), ("species_changed", "2"), ("back_to_life", "3")}
    assert len(pd.read_csv("found.csv")) == 3


def test_what_would_stop_an_estimate_is_an_error():
    write("field", plots="plot_id,area_m2\nA,400", trees="plot_id,species,dtoc_cm\nA,23,5\nA,23,-5")
    assert [one["severity"] for one in findings("field", status=1)] == ["error"]
