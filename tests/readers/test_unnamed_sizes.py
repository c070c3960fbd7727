"""A size under a header that says nothing is known by how it goes with the other, in any usual unit."""

import pytest

from tests.support import dasos, doubts, write

TREES = [("A", 11.2, 7.1), ("A", 14.0, 8.4), ("A", 17.5, 9.9), ("B", 12.6, 7.0), ("B", 19.3, 11.2), ("B", 22.1, 11.8)]


@pytest.mark.parametrize(
    ("known", "scale", "unit"), [("dbh_cm", 100, "height_cm"), ("dbh_cm", 10, "height_dm"), ("height_m", 10, "dbh_mm")]
)
def test_in_a_small_unit(known, scale, unit):
    pairs = [(plot, d, h) if known == "dbh_cm" else (plot, h, d) for plot, d, h in TREES]
    rows = (f"{plot},Pinus nigra,400,{own},{round(other * scale)}" for plot, own, other in pairs)
    write("in", trees="\n".join([f"plot_id,species,area_m2,{known},Dato", *rows]))
    assert f"--map {unit}=Dato" in [
        one["how"] for own in doubts(dasos("estimate", "in")).values() for one in own["answers"]
    ]


def test_beside_diameters_in_inches():
    rows = (f"{plot},Pinus nigra,400,{d / 2.54:.2f},{round(h * 100)}" for plot, d, h in TREES)
    write("in", trees="\n".join(["plot_id,species,area_m2,dbh_in,Dato", *rows]))
    assert doubts(dasos("estimate", "in"))["height_unread"]["answers"][0]["how"] == "--map height_cm=Dato"
