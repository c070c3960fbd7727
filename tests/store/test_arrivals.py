"""What may not count, or may not replace what is stored, until someone decides."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import inventory
from tests.support import dasos, phone_sends, small_project, states, submission, write

STORED = "plot_id,tree_id,species,dtoc_cm\nA,1,23,5\nA,2,23,6\nB,1,23,7\nC,1,23,4"


def imported(trees, *flags):
    write("in", trees=trees)
    return dasos("import", "--trees", "in/trees.csv", *flags).json


@pytest.mark.parametrize(
    ("again", "outcome"),
    [
        ("tree_id,species,dtoc_cm\nA,3,23,8", "conflict"),
        ("tree_id,species,dtoc_cm\nA,3,23,8\nA,4,23,8\nA,5,23,9", "conflict"),
        ("tree_id,species,dtoc_cm\nA,1,23,5\nA,2,23,6.5\nA,3,23,8", "changed"),
    ],
)
def test_an_import_that_lacks_stored_trees_is_a_conflict(again, outcome):
    small_project()
    imported(STORED)
    assert imported(f"plot_id,{again}")[outcome] == 1
    assert dasos("estimate").mean("stems") == approx(25 * (4 + (outcome == "changed")) / 3)


def test_so_is_one_that_repeats_an_earlier_version():
    small_project()
    assert [imported(trees)["changed"] for trees in (STORED, STORED.replace(",6", ",6.5"))] == [0, 1]
    assert (imported(STORED)["conflict"], imported(STORED)["conflict"]) == (1, 0)


def test_a_rectangle_replaces_the_designed_size():
    small_project()
    write("in", trees=STORED, plots="plot_id,length_m,width_m\nA,10,20\nB,10,20\nC,10,20")
    dasos("import", "in")
    assert dasos("estimate").mean("stems") == approx(50 * 4 / 3)


def test_a_record_that_would_stop_the_estimate_waits_for_an_equation():
    small_project()
    imported("plot_id,species,dbh_cm\nA,Pinus pinea,9\nB,Abies alba,9")
    phone_sends(submission("C", 5, species="Pinus pinea"))
    assert (states()[1], dasos("estimate").json["n_plots"]) == (("B", "held"), 2)
    assert dasos("estimate", "--equations", "plantation,montero").json["n_plots"] == 3
    dasos("report", "--equations", "plantation,montero", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"
    dasos("project", "--equations", "auto")
    assert states()[1] == ("B", "accepted")


@pytest.mark.parametrize(
    ("xml", "code"),
    [
        (submission("A", more="<plot_status>measured</plot_status>"), "measured_without_trees"),
        (submission("A", 5).replace(b'id="f"', b'id="dasos_7_otro"'), "other_project"),
        (submission("A", 5, more="<designed_point>40.1 -3.2 0 0</designed_point>"), "other_project"),
    ],
)
def test_a_doubtful_record_is_held_and_its_phone_is_told_each_time(xml, code):
    small_project()
    assert ["reviewed" in told for told in phone_sends(xml, xml)] == [True, True]
    assert [one["code"] for one in dasos("records", 1).json["problems"]] == [code]
    assert dasos("review", "approve", 1, "--reason", "It is right").json["state"] == "accepted"


def test_an_empty_plot_counts_and_a_second_record_is_told_that_it_will_be_reviewed():
    small_project()
    told = phone_sends(submission("A", more="<plot_status>empty</plot_status>"), submission("A", 5))
    assert ["reviewed" in one for one in told] == [False, True]


def test_one_correction_covers_many_trees_and_trees_can_be_added_and_removed():
    small_project()
    phone_sends(submission("A", 50, 60, 70, 8), submission("B", 5), submission("C", 5))
    decided = ("--reason", "From the paper sheet")
    dasos("review", "correct", 1, "dtoc_cm=*0.1", "--row", "1-3", *decided)
    dasos("review", "remove-tree", 1, "--row", 2, *decided)
    record = dasos("review", "add-tree", 1, "tree_id=9", "species=encina", "dtoc_mm=45", *decided).json
    assert [(tree["tree_id"], tree["dtoc_cm"]) for tree in record["trees"]] == [
        ("1", 5),
        ("3", 7),
        ("4", 8),
        ("9", 4.5),
    ]
    assert [len(version["changes"]) for version in record["versions"]] == [0, 3, 1, 1]
    assert dasos("review", "add-tree", 1, "tree_id=10", *decided, status=1).codes[0] == "missing_species"
    assert dasos("review", "remove-tree", 1, "--row", "4-5", *decided, status=1).codes == ["cannot_correct"]
    dasos("report", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_a_finding_is_closed_with_a_reason_that_the_report_prints():
    small_project()
    imported("plot_id,species,dtoc_cm,dbh_cm\nA,23,5,6\nB,23,7,8\nC,23,4,2")
    first, second = dasos("check").json["findings"]
    dasos("review", "close", first["id"], "--reason", "Swollen at breast height")
    assert dasos("check").json["findings"] == [second]
    assert dasos("review", "close", first["id"], "--reason", "x", status=1).codes == ["unknown_finding"]
    dasos("report", "--out", "out", "--lang", "en")
    assert (
        "Swollen at breast height"
        in Path("out/report.html").read_text(encoding="utf-8").partition("that were closed")[2]
    )


def test_a_closed_finding_comes_back_when_its_value_changes():
    small_project()
    imported("plot_id,species,dtoc_cm,dbh_cm\nA,23,5,6\nB,23,7,5\nC,23,4,2")
    dasos("review", "close", "dbh_above_dtoc", "--reason", "Swollen at breast height")
    dasos("review", "correct", 1, "dbh_cm=9", "--row", 1, "--reason", "From the paper sheet")
    assert [one["code"] for one in dasos("check").json["findings"]] == ["dbh_above_dtoc"]


def test_an_import_of_many_plots_is_stored_as_one_of_few_is(db):
    small_project("Monte", [f"P{n}" for n in range(600)])
    trees = "plot_id,species,dtoc_cm\n" + "\n".join(f"P{n},23,{5 + n % 7}" for n in range(600))
    assert (imported(trees)["new"], imported(trees)["unchanged"]) == (600, 600)
    assert (dasos("estimate").mean("stems"), dasos("records", 600).json["trees"][0]["dtoc_cm"]) == (approx(25), 9)


def test_the_designed_centre_is_never_taken_for_the_crew_s_fix():
    small_project()
    centre = "<designed_point>41.5000000 {:.7f} 0 0</designed_point><arrival><gps>{}</gps></arrival>".format
    phone_sends(submission("A", 5, more=centre(-4, "")), submission("B", 5, more=centre(-3.999, "41.50001 -3.999 9 3")))
    dasos("export")
    assert pd.read_csv("export/plots.csv").gps.fillna("").tolist() == ["", "41.50001 -3.999 9 3", ""]
    Path("a.xml").write_bytes(submission("A", 5, more=centre(-4, "")))
    assert "gps" not in inventory.read_inventory("a.xml", mapping=inventory.Mapping(constants={"area_m2": "400"})).plots
