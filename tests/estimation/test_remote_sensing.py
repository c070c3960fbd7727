import json
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
from pytest import approx

from tests.support import dasos, shared, write

METRICS = ["mean", "stddev", "max", "q75"]


def two_phases(name, columns, variable):
    table = pd.read_csv(shared(f"inventories/{name}.csv")).rename_axis("plot_id")
    table[columns].to_csv("large.csv")
    table.loc[table["phase_id_2p"] == 2, [variable, *{"cluster"} & set(columns)]].to_csv("plots.csv")
    return ["estimate", "--plots", "plots.csv", "--variable", variable, "--auxiliary", "large.csv"]


def test_grisons_agrees_with_forestinventory():
    arguments = [*two_phases("grisons", METRICS, "tvol"), "--predictors", ",".join(METRICS)]
    run = dasos(*arguments)
    assert (run.mean("tvol"), run.figure("tvol")["se"] ** 2) == approx((382.20386336713, 271.033407420563), rel=1e-9)
    # The field plots alone have a variance of 567.200075, and 67 · 567.2 / 271.03 is 140.2.
    assert run.json["auxiliary"]["equivalent_field_plots"] == 141
    assert "141" in dasos(*arguments, as_json=False).out
    assert dasos(*arguments, "--wall-to-wall").figure("tvol")["se"] ** 2 == approx(193.639588427069, rel=1e-9)


def test_clusters_agree_with_forestinventory():
    table = pd.read_csv(shared("inventories/zberg.csv")).rename_axis("plot_id")
    factors = pd.get_dummies(table[["stade", "couver", "melange"]].astype(str), drop_first=True, dtype=int)
    factors.assign(cluster=table["cluster"]).to_csv("large.csv")
    table.loc[table["phase_id_2p"] == 2, ["cluster", "basal"]].to_csv("plots.csv")
    arguments = ["--plots", "plots.csv", "--variable", "basal", "--auxiliary", "large.csv"]
    figure = dasos("estimate", *arguments, "--predictors", ",".join(factors)).figure("basal")
    assert (figure["mean"], figure["se"] ** 2) == approx((31.3416720111941, 0.875304280006308), rel=1e-9)


def test_a_regression_estimate_is_reported_and_verified():
    dasos("report", *two_phases("grisons", METRICS, "tvol")[1:], "--predictors", ",".join(METRICS), "--out", "out")
    assert dasos("verify", "out/audit.zip").json["result"]["mean"] == approx(382.2039, abs=5e-5)


@pytest.mark.parametrize(
    ("large", "code"),
    [
        ("plot_id,h\nA,1\nB,2\nX,3\nY,4\nZ,5", "plots_without_predictors"),
        ("plot_id,h\nA,1\nB,2\nC,3\nD,4\nX,", "blank_cell"),
    ],
)
def test_predictors_that_are_missing_stop_the_estimate(large, code):
    write(".", plots="plot_id,v\nA,1\nB,3\nC,4\nD,7", large=large)
    arguments = ["--plots", "plots.csv", "--variable", "v", "--auxiliary", "large.csv", "--predictors", "h"]
    assert code in dasos("estimate", *arguments, status=1).codes


def layer(name, features):
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25830"}}
    features = [{"type": "Feature", "geometry": shape, "properties": values} for shape, values in features]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
    return name


def square(x, side=20):
    ring = [[400_000 + x + dx * side, 4_600_000 + dy * side] for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    return {"type": "Polygon", "coordinates": [ring]}


def test_detected_trees_in_a_layer_weigh_as_in_a_table():
    tops = layer(
        "tops.geojson", [({"type": "Point", "coordinates": [400_000, 4_600_000 + h]}, {"Z": h}) for h in (2, 4)]
    )
    run = dasos("biomass", tops, "--map", "height_m=Z", "--set", "species=Pinus pinea")
    table = dasos("biomass", write(".", tops="species,height_m\n23,2\n23,4") / "tops.csv")
    assert run.json["totals"] == table.json["totals"]
    assert run.json["sampling_error"] is None


def test_cells_go_through_site_index_and_add_up_to_a_map():
    model = ["--species", "Pinus pinea", "--age", 20]
    at_twenty = dasos("forecast", *model, "--density", 900, "--height-m", 3, "--at-age", 10).json["modelled_height_m"]
    cells = [(square(0), {"height_m": at_twenty, "count": 36}), (square(20), {"height_m": None, "count": 0})]
    found = dasos("cells", layer("cells.geojson", cells), *model, "--out", "map").json
    # The check value is 44.9 t/ha at 900 stems a hectare, and half the area is bare.
    assert (found["area_ha"], found["agb_t_ha"]) == approx((0.08, 44.9 / 2), rel=2e-3)
    assert found["sampling_error"] is None
    assert pyogrio.read_info("map/cells.gpkg")["features"] == 2
    assert "no sampling error" in dasos("cells", "cells.geojson", *model, as_json=False).out


def test_a_wooded_cell_with_no_height_is_refused():
    write(".", cells="height_m,count\n3,30\n,12")
    run = dasos("cells", "cells.csv", "--species", 23, "--age", 10, "--cell-area-m2", 400, status=1)
    assert run.problem("incomplete_cell")["row"] == 3
