"""Real inventories against R's survey package and the ministry's own results."""

import pandas as pd
import pytest
from pytest import approx

from tests.support import dasos, shared, valladolid

SPECIES = {
    "023": "Pinus pinea", "024": "Pinus halepensis", "026": "Pinus pinaster", "044": "Quercus faginea",
    "045": "Quercus ilex", "099": "Other broadleaves", "926": "Pinus radiata", "958": "Populus x canadensis",
}  # fmt: skip


def expected(case):
    table = pd.read_csv(shared("inventories/expected/survey.csv")).fillna({"domain": ""})
    assert (table.case == case).any()
    return table[table.case == case].itertuples()


def assert_matches(figure, row, scale=1):
    for ours, theirs in (("mean", row.mean), ("se", row.se), ("ci_low", row.ci95_lo), ("ci_high", row.ci95_hi)):
        assert figure[ours] / scale == approx(theirs, rel=1e-9)
    assert figure["df"] == row.df
    if row.total == row.total:
        assert (figure["total"] / scale, figure["total_se"] / scale) == approx((row.total, row.total_se), rel=1e-9)


def test_valladolid_co2():
    run = dasos("estimate", *valladolid())
    co2, above = run.figure("co2_t"), run.figure("agb_t")
    assert (round(co2["mean"], 4), round(co2["se"], 6), round(co2["total"])) == (101.5059, 2.302201, 12_778_196)
    assert (round(above["mean"], 5), round(above["se"], 6)) == (40.17561, 0.930905)
    assert (run.json["method"]["empty_plots"], run.problem("beyond_radius")["count"]) == (83, 43)
    assert run.mean("survival") is None


def test_valladolid_strata_match_the_ministry():
    run = dasos("estimate", *valladolid(), "--variable", "volume_dm3")
    official = pd.read_csv(shared("inventories/ifn3_valladolid_official_by_stratum.csv"), dtype={"stratum": str})
    sums = official[official.diameter_class_cm >= 10].groupby("stratum").sum()
    assert len(sums) == 14
    for stratum, row in sums.iterrows():
        ours = run.mean("stems", stratum), run.mean("basal_area_m2", stratum), run.mean("volume_dm3", stratum) / 1000
        assert ours == approx((row.stems_ha, row.basal_area_m2_ha, row.volume_m3_ha), rel=2e-6)


@pytest.mark.parametrize("case", ["ifn3_valladolid", "ifn3_valladolid_species"])
def test_valladolid_matches_survey(case):
    # The reference keeps code 926 apart from 026, so here it stands under another name.
    run = dasos("estimate", *valladolid(), "--variable", "volume_dm3", "--alias", "926=Pinus radiata")
    for row in expected(case):
        kind, _, code = row.domain.partition("=")
        variable = {"stems": "stems", "basal_area": "basal_area_m2", "volume": "volume_dm3"}[row.variable]
        figure = run.figure(variable, code if kind == "stratum" else None, SPECIES[code] if kind == "species" else None)
        assert_matches(figure, row, 1000 if row.variable == "volume" else 1)


@pytest.mark.parametrize(
    ("case", "flags"),
    [
        ("srs_exfm3", ["--area-ha", 46.8]),
        ("srs_exfm5", ["--area-ha", 10]),
        ("stratified_exfm1", []),
        ("stratified_exfm2", ["--map", "area_ha=strata_area"]),
    ],
)
def test_textbook_plot_volumes_match_survey(case, flags):
    plots = shared(f"inventories/{case.partition('_')[2]}_plots.csv")
    for row in expected(case):
        run = dasos("estimate", "--plots", plots, "--variable", "vwb_m3ha", *flags, *["--fpc"] * row.fpc)
        assert_matches(run.figure("vwb_m3ha", row.domain.partition("=")[2] or None), row)


def test_a_plantation_in_one_flat_table_matches_survey():
    status = [
        "--map",
        "status=obs",
        "--value",
        "status:N=live",
        "--value",
        "status:D=live",
        "--value",
        "status:F=missing",
    ]
    for row in expected("stratified_exfm9_trees"):
        trees = shared("inventories/exfm9_trees.csv")
        run = dasos("estimate", "--trees", trees, *status, "--set", "species=Eucalyptus globulus", *["--fpc"] * row.fpc)
        variable = "stems" if row.variable == "stems" else "basal_area_m2"
        assert_matches(run.figure(variable, row.domain.partition("=")[2] or None), row)
    assert run.json["method"]["trees"] == {"live": 895, "dead": 0, "missing": 5}
    assert dasos("estimate", "--trees", trees, *status, "--equations", "none").json["doubts"] == []


@pytest.mark.parametrize(("case", "file"), [("cluster_zberg", "zberg"), ("srs_grisons_field_only", "grisons")])
def test_field_plots_among_remote_ones_match_survey(case, file):
    for row in expected(case):
        run = dasos("estimate", "--plots", shared(f"inventories/{file}.csv"), "--variable", row.variable)
        assert_matches(run.figure(row.variable), row)
        assert run.figure(row.variable)["total"] is None
