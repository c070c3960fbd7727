import json
from pathlib import Path

import pytest
from flask import Flask

from inventory import DataError
from inventory.base.problems import Log
from inventory.readers.cells.files import File
from inventory.readers.others.boundary import read_attributes, read_boundary
from inventory.readers.others.drawn import drawn_file
from inventory.writers.files import zip_bytes
from tests.planning.boundaries import cadastral_gml, earth_kml
from tests.support import dasos, serving


def test_the_cadastre_s_files_for_two_parcels_are_one_boundary_and_no_schema_is_fetched():
    asked, stand_in = [], Flask(__name__)
    stand_in.before_request(lambda: asked.append(1) or "")
    with serving(stand_in) as url:
        schema = f"{url}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=CadastralParcel"
        parcels = {
            "a.gml": cadastral_gml("47001A001", 350_000, 300, 100, schema=schema),
            "b.gml": cadastral_gml("47001A002", 351_000, 200),
        }
        Path("parcelas.zip").write_bytes(zip_bytes(parcels))
        made = dasos("design", "parcelas.zip", "--plots", 8, "--out", "d").json
    assert (made["area_ha"], made["epsg"], asked) == (pytest.approx(9 - 1 + 4), 25830, [])
    found = read_attributes([File(*one) for one in parcels.items()], None)
    assert (found.fields, found.named, found.cadastral) == (
        ["nationalCadastralReference"],
        None,
        ["47001A001", "47001A002"],
    )


def test_parcels_in_two_zones_are_refused():
    Path("p.zip").write_bytes(zip_bytes({f"{n}.gml": cadastral_gml(n, 350_000, 300, epsg=n) for n in (25829, 25830)}))
    assert dasos("design", "p.zip", "--plots", 8, "--out", "d", status=1).codes == ["files_in_two_systems"]


@pytest.mark.parametrize(
    ("names", "named"),
    [
        (["Solana", "Umbría", "Solana"], "Name"),
        (["Polígono sin título"] * 2, None),
        (["Solana", ""], None),
        ([f"Recinto {n}" for n in range(40)], None),
    ],
)
def test_names_are_strata_if_every_polygon_has_one_and_they_are_few(names, named):
    found = read_attributes([File("monte.kml", earth_kml(*names))], None)
    assert (found.fields, found.named) == (["Name"], named)


def square(name, west, side):
    return {
        "name": name,
        "rings": [[[-3 + west + a * side, 40 + b * side] for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]],
    }


def test_a_stratum_drawn_inside_another_takes_its_ground():
    boundary = read_boundary(
        [drawn_file(json.dumps([square("claro", 0, 0.005), square("pinar", 0, 0.01)]))], Log(), strata_field="stratum"
    )
    # A hundredth of a degree at 40° N is 1,110.3 m by 853.9 m, and UTM's scale on its meridian 0.9996.
    areas = [region.area_m2 / (1110.3 * 853.9 * 0.9996**2) for region in boundary.strata.values()]
    assert areas == pytest.approx([0.25, 0.75], abs=1e-3)


@pytest.mark.parametrize(
    ("drawn", "code"),
    [
        ([], "nothing_drawn"),
        ([{"name": "a", "rings": [[[0, 0], ["x", 1]]]}], "nothing_drawn"),
        ([square("a", 0, 0.01), square("", 0.02, 0.01)], "polygon_without_stratum"),
        ([{"name": "", "rings": [[[0, 0], [1, 1], [1, 0], [0, 2]]]}], "outline_crosses_itself"),
    ],
)
def test_a_drawing_that_is_no_boundary_is_refused(drawn, code):
    with pytest.raises(DataError, match=code):
        drawn_file(json.dumps(drawn))
