import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx

from tests.planning.test_design import boundary
from tests.support import dasos, doubts, expected_table, shared, write
from tests.sync.phone import needs_java, new_tree, plot_steps
from tests.sync.test_protocol import on_a_phone

NONE = ["--equations", "none"]


def test_the_relascope_case():
    run = dasos("estimate", "--trees", shared("cases/stands/relascope/trees.csv"), "--set", "baf=2", *NONE)
    assert (run.mean("basal_area_m2"), round(run.mean("stems"), 2)) == (approx(3), 71.62)


def test_each_point_against_sampsurf():
    stand = pd.read_csv(shared("inventories/longleaf_mapped.csv")).query(
        "dbh_cm >= 7.5 and 0 < x_m < 100 and 0 < y_m < 100"
    )
    points, trees = expected_table("angle_count_and_mirage_longleaf")[:-1].astype(float), []
    for at, point in points.iterrows():
        inside = np.hypot(stand.x_m - point.x_m, stand.y_m - point.y_m) <= stand.dbh_cm / (2 * math.sqrt(2))
        trees += [f"{at},{dbh}" for dbh in stand.dbh_cm[inside]]
    write(
        "field",
        trees="\n".join(["plot_id,dbh_cm", *trees]),
        plots="\n".join(["plot_id,stratum,baf,plot_status", *(f"{at},s{at},2,measured" for at in points.index)]),
        strata="\n".join(["stratum,area_ha", *(f"s{at},1" for at in points.index)]),
    )
    run = dasos("estimate", "field", *NONE)
    for name, column in (("basal_area_m2", "angle_baf2_plain_m2_ha"), ("stems", "angle_baf2_plain_stems_ha")):
        assert [run.mean(name, f"s{at}") for at in points.index] == approx(points[column].tolist(), rel=1e-7)


def test_slope_and_walkthrough():
    plots = "plot_id,baf,slope_pct,slope_corrected\nA,2,75,no\nB,4,75,yes"
    run = dasos(
        "estimate", write("field", plots=plots, trees="plot_id,dbh_cm,walkthrough\nA,20,yes\nA,30,\nB,20,no"), *NONE
    )
    assert run.mean("basal_area_m2") == approx((3 * 2 * 1.25 + 4) / 2)
    assert "angle_edges" not in run.codes


def test_what_would_give_a_wrong_count_is_questioned():
    trees = "plot_id,dbh_cm,height_m,distance_m\nA,20,9,7.0\nA,20,9,7.2\nB,{},9,1"
    write("field", trees=trees.format(20))
    assert dasos("estimate", "field", "--set", "baf=2", *NONE).problem("beyond_radius")["count"] == 1  # 7.07 m
    assert "large_factor" in doubts(dasos("estimate", "field", "--set", "baf=20", *NONE))
    assert "factor_and_size" in doubts(dasos("estimate", "field", "--set", "baf=2", "--set", "radius_m=10", *NONE))
    write("field", trees=trees.format(""))
    assert "angle_without_dbh" in dasos("estimate", "field", "--set", "baf=2", *NONE, status=1).codes


def angle_project():
    dasos("design", boundary(), "--plots", 4, "--baf", 4, "--seed", 1, "--out", "d")
    dasos("init", "Monte", "--design", "d", "--species", "Pinus pinea", "--equations", "none")
    dasos("protocol", "--sizes", "dn,height")


@needs_java
def test_from_the_design_through_the_form():
    angle_project()
    sheets = Path("d/field_sheets.html").read_text(encoding="utf-8")
    assert re.search(r">30</td>\s*<td[^>]*>7[.,]50<", sheets)  # the limiting distance of 30 cm: 30 / (2·√4) m
    *first, send = plot_steps("P001", [(30, 9), (20, 8)])
    edge = [(f"show {new_tree(1, 'limit_m')}", "7.5"), (f"text {new_tree(2, 'walkthrough')} yes", "OK")]
    on_a_phone([*first, *edge, send, *plot_steps("P002", [(25, 9)])])
    run = dasos("estimate")
    assert (run.mean("basal_area_m2"), "unused_columns" in run.codes) == (approx((3 * 4 + 4) / 2), False)
