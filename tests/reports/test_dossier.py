from pathlib import Path

import pyogrio.raw
import pytest
import shapely
from python_calamine import CalamineWorkbook

from tests.planning.boundaries import cadastral_gml
from tests.support import dasos, phone_sends, submission, write


def test_live_plants_and_areas_by_species_are_those_worked_by_hand():
    source = write(
        "in",
        strata="stratum,area_ha,age_years,planted_per_ha\n=N,10,6,100\nS,2,4,100",
        plots="plot_id,stratum,area_m2\nA,=N,400\nB,=N,400\nC,S,400\nD,S,400",
        trees="plot_id,species,status,dtoc_cm\nA,23,live,5\nA,23,live,6\nA,45,live,4\nA,45,dead,\nB,23,live,5\n"
        "C,45,live,3\nD,45,live,3\nD,45,missing,",
    )
    rows = {(row["stratum"], row["species"]): row for row in dasos("dossier", source).json["plantings"]}
    keys = ("area_ha", "live_per_ha", "live_plants", "survival_pct")
    # Each tree stands for 25 a hectare: 3 pines and 1 oak in two plots of the first stratum.
    assert [rows["=N", "Pinus pinea"][key] for key in keys] == pytest.approx([7.5, 50, 375, 100])
    assert [rows["=N", "Quercus ilex"][key] for key in keys] == pytest.approx([2.5, 50, 125, 50])
    assert [rows[None, "Quercus ilex"][key] for key in keys] == pytest.approx([4.5, 175 / 4.5, 175, 100 * 175 / 325])
    sheet = CalamineWorkbook.from_path("dossier/calculator_inputs.xlsx").get_sheet_by_index(0).to_python()
    assert (sheet[0][0].startswith("Esto no sustituye"), sheet[3][:7]) == (
        True,
        ["=N", "Pinus pinea", 7.5, 6, 100, 50, 375],
    )
    assert "Añádalo desde su SIG" in Path("dossier/dossier.html").read_text(encoding="utf-8")
    assert dasos("verify", "dossier/audit.zip").json["ok"]


def test_the_shapefile_is_given_only_while_it_has_the_project_s_area():
    Path("p.gml").write_bytes(cadastral_gml("47001A001", 350_000, 300))
    dasos("design", "p.gml", "--plots", 3, "--out", "d")
    dasos("init", "Monte", "--design", "d")
    phone_sends(*(submission(f"P00{n}", 5, instance=n) for n in (1, 2, 3)))
    dasos("dossier")
    meta, _, shapes, _ = pyogrio.raw.read("dossier/area.shp")
    assert (meta["crs"], shapely.from_wkb(shapes[0]).area) == ("EPSG:25830", pytest.approx(90_000))
    dasos("campaign", "update", "--strata", write(".", strata="stratum,area_ha\nall,7") / "strata.csv", "--reason", "x")
    assert [name for name in dasos("dossier", "--out", "again").json["files"] if ".shp" in name] == []
