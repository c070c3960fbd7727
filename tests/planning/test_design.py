import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import pytest
import shapely
from pytest import approx
from scipy.spatial import KDTree

from inventory.planning.coordinates import reproject
from tests.support import dasos, write

X, Y = 400_000, 4_600_000


def box(x0, y0, x1, y1):
    return shapely.box(X + x0, Y + y0, X + x1, Y + y1)


HOLED = box(0, 0, 400, 300).difference(box(100, 100, 200, 200))
TWO_PARTS = box(400, 0, 500, 200).union(box(900, 0, 1000, 200))


def boundary(name="b.gpkg", epsg=25830, shapes=(HOLED, TWO_PARTS), names=("pinar", "encinar"), claims=None):
    geometries = reproject(np.array(shapes), 25830, epsg)
    crs = f"EPSG:{epsg}" if claims is None else claims or None
    driver = {"driver": "KML"} if name.endswith(".kml") else {}
    pyogrio.raw.write(
        name,
        shapely.to_wkb(geometries),
        [np.array(names, dtype=object)],
        ["Name"],
        geometry_type="Unknown",
        crs=crs,
        **driver,
    )
    return name


def design(*flags, file=None, out="d", status=0):
    return dasos(
        "design", file or boundary(), "--strata-field", "name", "--out", out, "--seed", 1, *flags, status=status
    )


def table(name="plots"):
    return pd.read_csv(f"d/{name}.csv")


@pytest.mark.parametrize(
    ("name", "epsg"),
    [
        ("b.gpkg", 25830),
        ("b.shp", 23030),
        ("b.geojson", 4326),
        ("b.kml", 4326),
        ("b.gpkg", 3857),
        ("b.zip", 25830),
        ("b.kmz", 4326),
    ],
)
def test_any_format_and_system_gives_true_areas_and_plots_inside(name, epsg):
    inner = {"b.zip": "b.shp", "b.kmz": "b.kml"}.get(name, name)
    boundary(inner, epsg)
    if inner != name:
        members = list(Path().glob("b.*"))
        with zipfile.ZipFile(name, "w") as archive:
            for path in members:
                archive.write(path, f"folder/{path}")
    result = design("--plots", 30, file=name).json
    assert dict(zip(table("strata").stratum, table("strata").area_ha, strict=True)) == approx(
        {"encinar": 4, "pinar": 11}, rel=1e-4
    )
    plots = table()
    assert (result["epsg"], len(plots), set(plots.plot_status)) == (23030 if epsg == 23030 else 25830, 30, {"pending"})
    points = reproject(shapely.points(plots.lon, plots.lat), 4326, 25830)
    assert shapely.dwithin(np.where(plots.stratum == "pinar", HOLED, TWO_PARTS), points, 0.05).all()


def test_the_same_seed_gives_the_same_bytes_and_another_never_replaces_them_unasked():
    file = boundary()
    for out in ("d", "again"):
        design("--plots", 20, file=file, out=out)
    files = {path.name: path.read_bytes() for path in Path("d").iterdir()}
    assert files == {path.name: path.read_bytes() for path in Path("again").iterdir()}
    assert {"design.json", "map.svg", "field_sheets.html", "reserve.csv"} < set(files)
    for name in ("design.gpkg", "plots.shp", "plots.gpx", "plots.kml"):
        assert len(pyogrio.raw.read(f"d/{name}", layer=0)[2]) == 20 + len(table("reserve"))
    assert design("--plots", 20, "--seed", 2, file=file, status=1).codes == ["design_exists"]


def test_a_rotated_grid_keeps_its_spacing():
    design("--spacing-m", 50, "--rotation-deg", 30)
    points = table().query("stratum == 'pinar'")[["x", "y"]].to_numpy()
    distance, nearest = KDTree(points).query(points, 2)
    assert distance[:, 1] == approx(50, abs=0.02)
    assert np.degrees(np.arctan2(*(points[nearest[:, 1]] - points).T)) % 90 == approx(30, abs=0.05)


def test_inside_fractions_are_right_and_reach_the_estimate():
    design("--plots", 60, "--side-m", 30)
    plots = table()
    squares = shapely.box(plots.x - 15, plots.y - 15, plots.x + 15, plots.y + 15)
    inside = shapely.area(shapely.intersection(squares, np.where(plots.stratum == "pinar", HOLED, TWO_PARTS)))
    assert plots.inside_fraction.to_numpy() == approx(inside / 900, abs=1e-4)
    assert plots.inside_fraction.min() < 0.8
    # One tree for every 100 m² inside: every plot must come to 100 per hectare.
    pd.DataFrame({"plot_id": plots.plot_id, "species": 23, "dtoc_cm": 5, "count": inside / 100}).to_csv(
        "d/trees.csv", index=False
    )
    assert dasos("estimate", "d").figure("stems")["total"] == approx(1500, rel=1e-4)


def test_a_concentric_design_is_estimated_ring_by_ring():
    design("--plots", 30, "--nested", "ifn")
    plot = table().sort_values("inside_fraction").iloc[0]
    write("d", trees=f"plot_id,species,dbh_cm\n{plot.plot_id},23,15")
    second_ring = float(plot.ring_inside_fractions.split()[1])
    assert dasos("estimate", "d").mean("stems", plot.stratum) == approx(100 / np.pi / second_ring)


def test_the_allocation_from_size_is_followed_with_reserves_in_order():
    write(".", s="stratum,area_ha,mean,sd\npinar,11,10,2\nencinar,4,10,11")
    dasos("size", "--strata", "s.csv", "--plots", 30, "--out", "allocation.csv")
    design("--allocation", "allocation.csv")
    assert table().stratum.value_counts().to_dict() == {"encinar": 20, "pinar": 10}
    assert list(table("reserve").reserve_order) == [1, 2, 3, 4, 1, 2]


def test_transects_and_an_edge_stratum():
    design("--plots", 20, "--layout", "transect", "--row-spacing-m", 4, "--plant-spacing-m", 2.5, "--edge-m", 4)
    areas = dict(zip(table("strata").stratum, table("strata").area_ha, strict=True))
    # The shared side is no edge: 100 · 200 - 96 · 192 in the part that adjoins, 100 · 200 - 92 · 192 in the other.
    assert (areas["encinar-edge"], sum(areas.values())) == approx((0.3904, 15))
    assert (set(table().planted_per_ha), "radius_m" in table()) == ({1000}, False)


def test_a_thin_stratum_gets_the_plots_asked_for():
    strip = shapely.LineString([(X, Y), (X + 3000, Y + 2900)]).buffer(1.5, cap_style="flat")
    assert design("--plots", 12, file=boundary(shapes=[strip], names=["strip"])).json["n_plots"] == 12


def test_plots_that_overlap_across_strata_are_counted():
    strips = boundary(shapes=[box(0, 0, 400, 12), box(0, 12, 400, 24)], names=["a", "b"])
    run = design("--plots", 24, "--radius-m", 10, file=strips)
    plots = table("plots").query("plot_status == 'pending'")
    a, b = (plots[plots.stratum == name][["x", "y"]].to_numpy() for name in "ab")
    pairs = int((np.linalg.norm(a[:, None] - b, axis=2) < 20).sum())
    across = next(one for one in run.json["warnings"] if "different strata" in one["message"])
    assert (across["code"], across["count"]) == ("plots_overlap", pairs)


def test_invalid_and_overlapping_polygons_are_repaired_and_named():
    bow_tie = shapely.Polygon([(X, Y), (X + 200, Y + 200), (X + 200, Y), (X, Y + 200)])
    run = design(
        "--plots", 6, file=boundary(shapes=[bow_tie, box(300, 0, 500, 100), box(400, 0, 600, 100)], names=list("abb"))
    )
    assert (run.codes, list(table("strata").area_ha)) == (["polygon_repaired", "overlap_repaired"], [2, 3])


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("file", "flags", "code"),
    [
        ({"name": "b.geojson", "claims": "EPSG:4326"}, [], "impossible_crs"),
        ({"epsg": 4326, "claims": "EPSG:25830"}, [], "impossible_crs"),
        ({"name": "b.shp", "claims": ""}, [], "no_crs"),
        ({}, ["--epsg", 999999], "impossible_crs"),
        ({"shapes": [shapely.Polygon()], "names": ["a"]}, [], "no_polygons"),
        ({"shapes": [box(0, 0, 200, 200), box(100, 0, 300, 200)]}, [], "strata_overlap"),
        ({"shapes": [HOLED, box(500, 0, 510, 10)]}, [], "stratum_too_small"),
        ({}, ["--spacing-m", 0.1], "too_many_nodes"),
        ({}, ["--layout", "transect"], "design_needs_spacings"),
    ],
)
def test_refusals(file, flags, code):
    run = design(*flags, *([] if "--spacing-m" in flags else ["--plots", 10]), file=boundary(**file), status=1)
    assert run.codes == [code]
    assert not Path("d").exists()


def test_the_flag_settles_a_wrong_system():
    assert design("--plots", 10, "--epsg", 25830, file=boundary("b.geojson", claims="EPSG:4326")).json[
        "area_ha"
    ] == approx(15)


def test_slope_and_aspect_from_a_raster():
    rasterio = pytest.importorskip("rasterio")
    east, north = np.meshgrid(np.arange(-45, 1100, 10), np.arange(395, -50, -10))
    heights = (0.3 * east + 0.4 * north).astype("float32")
    profile = {
        "width": heights.shape[1],
        "height": heights.shape[0],
        "count": 1,
        "dtype": "float32",
        "crs": "EPSG:25830",
    }
    with rasterio.open("dem.tif", "w", transform=rasterio.Affine(10, 0, X - 50, 0, -10, Y + 400), **profile) as raster:
        raster.write(heights, 1)
    design("--plots", 10, "--dem", "dem.tif")
    assert (set(table().slope_pct), set(table().aspect_deg)) == ({50}, {217})


def test_a_stratums_name_stays_text():
    design("--plots", 10, file=boundary(names=("=1+1", "<script>$x$</script>")))
    assert "'=1+1" in Path("d/strata.csv").read_text(encoding="utf-8")
    assert all(
        "<script>" not in Path("d", name).read_text(encoding="utf-8") for name in ("map.svg", "field_sheets.html")
    )


def test_a_malformed_feature_is_not_passed_over():
    path = Path(boundary("b.geojson", 4326))
    path.write_text(path.read_text(encoding="utf-8").replace('"Feature"', '"feature"', 1), encoding="utf-8")
    assert design("--plots", 6, file=path, status=1).codes == ["not_a_gis_file"]
