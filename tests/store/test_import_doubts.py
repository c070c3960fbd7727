"""A doubt follows its records into the store, and its answer is recorded with them."""

import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from pytest import approx

from tests.support import answered, dasos, doubts, flags_of, small_project, write

# Three trees on each of three plots of 400 m², numbered under a header that can also mean a count.
NUMBERED = "Parcela,Pies,Especie,dtoc_cm\n" + "\n".join(f"{plot},{n},23,{5 + n}" for plot in "ABC" for n in (1, 2, 3))
VISITS = "plot_id,Inventario,species,dtoc_cm\nA,1,23,5\nB,1,23,6\nC,1,23,4\nA,2,23,7\nB,2,23,8"
IMPORT = ("import", "--trees", "in/trees.csv")


def imported(trees=NUMBERED, *flags):
    small_project()
    write("in", trees=trees)
    return dasos(*IMPORT, *flags)


def test_an_import_weighs_its_doubt_and_every_later_estimate_has_it(db):
    at_import, later = doubts(imported())["count_is_numbering"], dasos("estimate")
    assert later.mean("stems") == approx(6 * 25)
    assert doubts(later)["count_is_numbering"]["alternative"] == approx(at_import["alternative"])
    followed = answered(later, "count_is_numbering", "estimate")
    assert (followed.mean("stems"), doubts(followed)) == (approx(3 * 25), {})
    assert followed.mean("co2_t") == approx(at_import["alternative"])
    assert dasos("estimate", "--strict", status=1).codes == ["count_is_numbering"]


def test_importing_again_with_the_answer_records_it(db):
    again = answered(imported(), "count_is_numbering", *IMPORT)
    assert (again.json["changed"], again.json["conflict"]) == (3, 0)
    assert dasos("estimate", "--strict").mean("stems") == approx(75)


def test_a_strict_import_stores_nothing():
    small_project()
    write("in", trees=NUMBERED)
    dasos(*IMPORT, "--strict", status=1)
    assert dasos("records").json["records"] == []


def test_accepting_holds_for_that_import_and_not_for_the_next():
    imported(NUMBERED.partition("\nC,")[0], "--accept", "count_is_numbering")
    assert dasos("estimate", "--strict").problem("count_is_numbering")["accepted"]
    write("more", trees="Parcela,Pies,Especie,dtoc_cm\n" + "\n".join(f"C,{n},23,{n}" for n in range(1, 8)))
    dasos("import", "--trees", "more/trees.csv")
    assert [doubt["file"] for doubt in dasos("estimate").json["doubts"]] == ["trees.csv"]


def test_an_acceptance_given_later_is_recorded_though_no_record_changes():
    imported()
    assert dasos(*IMPORT, "--accept", "count_is_numbering").json["unchanged"] == 3
    assert not doubts(dasos("estimate"))


def test_plots_that_an_answer_leaves_out_are_withdrawn():
    run = imported(VISITS)
    again = dasos(*IMPORT, *flags_of(run.problem("several_visits")["answers"][0]))
    assert (again.json["plots"]["deleted"], dasos("estimate").json["n_plots"]) == (["C"], 2)


def test_one_file_can_be_imported_a_part_at_a_time():
    imported("plot_id,lote,species,dtoc_cm\nA,x,23,5\nB,x,23,6\nC,y,23,4", "--where", "lote=x")
    assert dasos(*IMPORT, "--where", "lote=y").json["deleted"] == 0
    assert dasos("estimate").json["n_plots"] == 3


def test_a_table_pasted_twice_is_a_doubt_at_the_import_and_after():
    rows = "\n".join(
        f"{plot},23,{d + n},{1 + n / 7:.2f}" for plot, d in zip("ABC", (3.1, 4.3, 5.6), strict=True) for n in range(4)
    )
    assert doubts(imported(f"plot_id,species,dtoc_cm,height_m\n{rows}\n{rows}"))["rows_repeated"][
        "effect_pct"
    ] == approx(-50)
    assert answered(dasos("estimate"), "rows_repeated", "estimate").mean("stems") == approx(100)


def test_a_correction_does_not_end_the_doubt():
    imported()
    dasos("review", "correct", 1, "dtoc_cm=7", "--row", 1, "--reason", "Misread")
    assert "count_is_numbering" in doubts(dasos("estimate"))


def test_the_report_and_the_bundle_carry_it():
    imported()
    dasos("report", "--out", "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("1, 2, 3") < page.index('<div class="headline">')
    with ZipFile("out/audit.zip") as bundle:
        assert [one["code"] for one in json.loads(bundle.read("doubts.json"))] == ["count_is_numbering"]
    assert list(doubts(dasos("verify", "out/audit.zip"))) == ["count_is_numbering"]
    dasos(*IMPORT, "--accept", "count_is_numbering")
    dasos("report", "--out", "out", "--strict")
    assert dasos("verify", "out/audit.zip", "--strict").json["verdict"] == "agrees"
    assert "Aceptado tal como se leyó" in Path("out/report.html").read_text(encoding="utf-8")
    with ZipFile("out/audit.zip") as bundle:
        assert json.loads(bundle.read("inputs/imports.json"))[-1]["mapping"] == {"accept": ["count_is_numbering"]}


@pytest.mark.parametrize(
    ("strata", "of", "is_doubt"), [("s,10.02", "SSS", False), ("s,7", "sss", True), ("s,10", "ssn", True)]
)
def test_a_workbook_whose_strata_are_not_the_project_s_is_a_doubt(strata, of, is_doubt):
    small_project()
    plots = "plot_id,stratum\n" + "\n".join(f"{plot},{own}" for plot, own in zip("ABC", of, strict=True))
    write(
        "in", strata=f"stratum,area_ha\n{strata}", plots=plots, trees="plot_id,species,dtoc_cm\nA,23,5\nB,23,6\nC,23,7"
    )
    assert list(doubts(dasos("import", "in"))) == list(doubts(dasos("estimate"))) == ["strata_not_imported"] * is_doubt
    if strata == "s,7":
        dasos("campaign", "update", "--strata", "in/strata.csv", "--reason", "The workbook is right")
        dasos("import", "in")
        assert dasos("estimate", "--strict").figure("stems")["total"] == approx(7 * 25)
