"""The Python functions, as an analyst calls them."""

import pandas as pd
import pytest
from pytest import approx

import inventory
from inventory import DataError, DesignOptions, Options, Stand
from tests.planning.test_design import boundary
from tests.support import dasos, write

# A stone pine of dn 10 cm and 4 m holds 70.755 kg of CO2.
PINE = {"species": "Pinus pinea", "dbh_cm": 10, "height_m": 4}


def pines(*plots, **more):
    trees = pd.DataFrame({"plot_id": plots, "area_m2": 400, **PINE, **more})
    return inventory.inventory_from_frames(trees=trees, area_ha=10)


def test_from_a_size_to_a_stored_change_that_verifies():
    size = inventory.size_sample(20, error_pct=25)  # t(0.975, 4) · 20 / √5 is 24.8
    design = inventory.design_sample(boundary(), DesignOptions(n_plots=size.n_plots, side_m=20, seed=1), out="design")
    assert (size.n_plots, len(design.plots), len(design.to_frame())) == (5, 5, 6)
    inside = (1 / design.plots.inside_fraction).mean()
    with inventory.create_project("monte.sqlite", "Monte", "design", campaign="2020") as project:
        for year, each in ((2020, 1), (2025, 3)):
            pd.DataFrame({"plot_id": design.plots.plot_id.repeat(each), "tree_id": [*range(each)] * 5, **PINE}).to_csv(
                f"{year}.csv", index=False
            )
            assert project.import_records(f"{year}.csv", by="office")["new"] == 5
            if year == 2020:
                fingerprint = project.close_campaign(by="office")
                project.add_campaign("2025")
    with inventory.open_project("monte.sqlite") as project:
        assert project.campaigns == project.to_frame().name.tolist() == ["2020", "2025"]
        assert project.estimate("2020").get("stems").mean == approx(25 * inside)
        assert project.change("2020").get("co2_t").mean == approx(50 * 0.070755 * inside, rel=1e-5)
        assert project.estimate(options=Options(stand=True)).get("mean_height_m").mean == approx(4)
        assert project.write_report("first", "2020").fingerprint == fingerprint
        made = project.write_report("change", since="2020")
    assert inventory.verify(made.files[2], made.fingerprint).verdict == "agrees"


def test_a_design_and_tables_need_no_files():
    design = inventory.design_sample(boundary(), DesignOptions(n_plots=3, side_m=20, seed=1))
    trees = pd.DataFrame({"plot_id": design.plots.plot_id, "species": "Pinus pinea", "a": 10, "b": 4})
    mapping = inventory.Mapping(columns={"dbh_cm": "a", "height_m": "b"})
    assert inventory.biomass(trees, mapping=mapping).totals["co2_t"] == approx(3 * 0.070755, rel=1e-5)
    with inventory.create_project("monte.sqlite", "Monte", design) as project:
        for part in (trees[:1], trees[1:]):
            assert project.import_records(part, by="office", mapping=mapping)["new"] == len(part)
        made = project.write_report("report")
    assert made.result.get("stems").mean == approx(25 * (1 / design.plots.inside_fraction).mean())
    assert inventory.verify(made.files[2], made.fingerprint).verdict == "agrees"


def test_a_report_traces_to_the_files_or_else_the_tables():
    write("field", trees="Parcela;Especie;dn;Altura (m);Radio\nA;23;10,5;4;10\nB;23;12;5;10")
    read = inventory.read_inventory("field")
    for made in (
        inventory.write_report(read, "a"),
        inventory.write_report(pines("A", "B", "B"), "b", since=pines("A", "B")),
    ):
        assert inventory.verify(made.files[2], made.fingerprint).verdict == "agrees"
    read.trees["dbh_cm"] *= 2
    assert inventory.verify(inventory.write_report(read, "c").files[2]).verdict == "differs"


def test_a_forecast_and_a_calibration():
    stand = Stand(species="Quercus suber", density_per_ha=400, rain_mm=671.6)
    series = inventory.forecast_stands(stand, 20).to_frame()
    typed = dasos("forecast", "--species", "Quercus suber", "--age", 20, "--density", 400, "--rain-mm", 671.6).json
    assert (len(series), series.co2_t_ha.iloc[-1]) == (20, typed["co2_t_ha"])
    plain = inventory.estimate(pines("A", "B")).get("agb_t").mean
    felled = pd.DataFrame({**PINE, "weighed_kg": [share * plain * 40 for share in (1.1, 1.2, 1.3)]})
    assert inventory.calibrate(felled, out="local.csv").to_frame().ratio.item() == approx(1.2)
    assert inventory.estimate(pines("A", "B"), Options(equations=("local.csv",))).get("agb_t").mean == approx(
        1.2 * plain
    )


def test_a_notebook_shows_the_doubts_over_the_table_and_names_stay_text():
    result = inventory.estimate(pines("A", "B", dbh_cm=[50, 60], height_m=20))
    assert result._repr_html_().index("beyond_young_stands") < result._repr_html_().index("<table")
    assert repr(result).startswith("doubt [beyond_young_stands]")
    write(".", trees="plot_id,species,dbh_cm,height_m\n<b>,23,10,4")
    assert "<td>&lt;b&gt;</td>" in inventory.biomass("trees.csv")._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        lambda: inventory.size_sample(40),
        lambda: inventory.size_sample(0.4, error_pct=10),
        lambda: inventory.size_sample(40, error_pct=10, assurance=90),
        lambda: inventory.forecast_stands(Stand(species="Pinus pinea", density_per_ha=0), 20),
        lambda: inventory.forecast_stands(Stand(species="Quercus suber", density_per_ha=400, canopy_cover_pct=500), 20),
        lambda: inventory.forecast_stands(Stand(species="Pinus pinea", density_per_ha=400, area_ha=-1), 20),
        lambda: inventory.write_report(pines("A", "B"), "out", language="fr"),
        lambda: inventory.open_project("none.sqlite"),
        lambda: inventory.read_inventory(trees=pd.DataFrame([PINE])),
        lambda: inventory.read_inventory(["a.csv"]),
        lambda: inventory.inventory_from_frames(trees="trees.csv"),
        lambda: inventory.estimate(pd.DataFrame([PINE])),
        lambda: inventory.estimate(pines("A", "B"), {"stand": True}),
        lambda: inventory.estimate_change(pines("A", "B"), "after.csv"),
        lambda: inventory.write_report("trees.csv", "out"),
        lambda: inventory.size_sample(pd.DataFrame([PINE]), error_pct=10),
        lambda: inventory.design_sample(boundary(), Options()),
        lambda: inventory.biomass([PINE]),
    ],
)
def test_bad_values_are_refused(call):
    with pytest.raises(DataError):
        call()
