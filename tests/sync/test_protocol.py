"""One protocol behind the form, the sheets and the workbook; and later visits to the same trees."""

import csv
import io
from math import pi
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from pyxform.xls2xform import convert

from server import create_app
from tests.support import dasos, doubts, phone_sends, serving, small_project, states, submission, write
from tests.sync.phone import earlier_tree, fill_in, needs_java, new_tree, plot_steps

DEFOLIATION = ("--question", "Defoliación (%)", "--of", "tree", "--kind", "number", "--least", 0, "--most", 100)


def on_a_phone(script):
    with serving(create_app("dasos.sqlite")) as url:
        name = f"cuadrilla {len(dasos('crew', 'list').json['crews'])}"
        fill_in(dasos("crew", "add", name, "--server", url).json["server_url"], script)


def exported(table):
    dasos("export", "--out", folder := f"export{len(list(Path().glob('export*')))}")
    return list(csv.DictReader(io.StringIO(Path(folder, f"{table}.csv").read_text(encoding="utf-8-sig"))))


@needs_java
def test_the_form_asks_the_protocol_and_its_answers_are_variables():
    small_project("Monte", "AB", "--species", "Pinus pinea")
    dasos(
        "protocol",
        "--sizes",
        "dn,altura",
        "--height-every",
        2,
        "--text-tags",
        "--positions",
        "--no-stems",
        *DEFOLIATION,
    )
    dasos(
        "protocol", "--question", "¿Pastoreo? ${x}", "--choices", "Sí hay,No <hay>", "--required", "--unknown-species"
    )
    dasos("protocol", "--own-species", "Clon 7=Pinus pinea", "--question", "Corteza", "--of", "tree", "--kind", "photo")
    dasos("form")
    convert("form/form.xlsx", validate=True)
    assert "dtoc" not in Path("form/form.xml").read_text(encoding="utf-8")

    def tree(n, tag, species, dbh, loss):
        values = {"distance_m": n, "azimuth_deg": 90, "dbh_cm": dbh, "q_defoliacion": loss}
        return [(f"text {new_tree(n, 'tree_id')} {tag}", "OK"), (f"text {new_tree(n, 'species')} {species}", "OK")] + [
            (f"number {new_tree(n, name)} {value}", "OK") for name, value in values.items()
        ]

    start = [("number /data/arrival/slope_pct 0", "OK"), ("text /data/q_pastoreo_x No <hay>", "OK"), ("walk", None)]
    on_a_phone([
        ("new", None), ("text /data/plot_id A", "OK"), *start, *tree(1, "A-1", "Pinus_pinea", 10, 20),
        ("send", "invalid"), (f"number {new_tree(1, 'height_m')} 4", "OK"), ("add /data/trees", None),
        (f"text {new_tree(2, 'tree_id')} A-1", "CONSTRAINT_VIOLATED"), *tree(2, "A-2", "Clon 7", 12, 50),
        (f"number {new_tree(2, 'q_defoliacion')} 101", "CONSTRAINT_VIOLATED"), ("send", "sent"),
        ("new", None), ("text /data/plot_id B", "OK"), *start, *tree(1, "B-1", "Unknown", 9, 0),
        (f"number {new_tree(1, 'height_m')} 4", "OK"), ("send", "sent"),
    ])  # fmt: skip
    assert states() == [("A", "accepted"), ("B", "held")]
    assert [(one["tree_id"], one["species"], one["recorded_as"]) for one in exported("trees")] == [
        ("A-1", "Pinus pinea", ""),
        ("A-2", "Pinus pinea", "Clon 7"),
    ]
    assert exported("plots")[0]["q_pastoreo_x"] == "No <hay>"
    dasos("review", "correct", 1, "Defoliación (%)=40,5", "--row", 2, "--reason", "Mal anotado")
    assert dasos("review", "correct", 1, "q_defoliacion=140", "--row", 2, "--reason", "x", status=1).codes
    run = dasos("estimate", "--equations", "none", "--mean", "Defoliación (%)")
    assert (run.mean("Defoliación (%)"), list(doubts(run))) == (approx(30.25), [])


@needs_java
def test_tree_numbers_follow_the_last_and_never_repeat_after_a_deletion():
    small_project("Monte", "A", "--species", "Pinus pinea")
    add, tag = ("add /data/trees", None), lambda n: new_tree(n, "tree_id")
    on_a_phone([
        ("new", None), ("text /data/plot_id A", "OK"), ("walk", None), (f"show {tag(1)}", "1"), add, add,
        ("remove /data/trees[2]", None), add, (f"show {tag(3)}", "4"),
        (f"whole {tag(3)} 3", "CONSTRAINT_VIOLATED"), (f"whole {tag(3)} 501", "OK"), add, (f"show {tag(4)}", "502"),
        (f"whole {tag(4)} 101", "OK"), add, (f"show {tag(5)}", "102"),
        (f"whole {tag(5)} 2", "OK"), add, (f"show {tag(6)}", "502"),
    ])  # fmt: skip


def first_campaign():
    """Four trees in A and one in B, ten years ago."""
    small_project("Monte", "AB", "--species", "Pinus pinea")
    dasos("protocol", "--sizes", "dn,height")
    trees = "A,1,23,10,4\nA,2,23,12,5\nA,3,23,8,3\nA,7,45,6,3\nB,1,23,10,4"
    write(
        "first",
        plots="plot_id,date\nA,2016-05-01\nB,2016-05-01",
        trees=f"plot_id,tree_id,species,dbh_cm,height_m\n{trees}",
    )
    dasos("import", "first")


@needs_java
def test_a_second_campaign_brings_up_each_tree_and_its_change_is_split():
    first_campaign()
    dasos("campaign", "add", "2")
    dasos("protocol", "--positions")
    dasos("form", "--out", "with positions")
    convert("with positions/form.xlsx", validate=True)
    dasos("protocol", "--no-positions")
    dasos("form", "--paper")
    convert("form/form.xlsx", validate=True)
    assert "(12)" in Path("form/field_sheets.html").read_text(encoding="utf-8")
    was, start = earlier_tree, [("number /data/arrival/slope_pct 0", "OK"), ("walk", None)]
    on_a_phone([
        ("new", None), ("text /data/plot_id A", "OK"), *start,
        (f"show {was(4, 're_tree_id')}", "7"), (f"show {was(4, 're_species')}", "Quercus_ilex"),
        (f"show {was(2, 'was_es')}", "Pinus pinea (pino piñonero) · La vez anterior: dn (cm) 12; Altura (m) 5"),
        (f"number {was(1, 're_dbh_cm')} 9", "OK"), (f"relevant {was(1, 're_confirmed')}", "true"),
        (f"number {was(1, 're_dbh_cm')} 140", "OK"), (f"relevant {was(1, 're_confirmed')}", "true"),
        (f"number {was(1, 're_dbh_cm')} 14", "OK"), (f"relevant {was(1, 're_confirmed')}", "false"),
        (f"number {was(1, 're_height_m')} 6", "OK"),
        (f"text {was(2, 're_status')} dead", "OK"), (f"text {was(3, 're_status')} missing", "OK"),
        (f"number {was(4, 're_dbh_cm')} 5", "OK"), (f"number {was(4, 're_height_m')} 3", "OK"),
        ("text /data/any_new yes", "OK"), (f"whole {new_tree(1, 'tree_id')} 3", "CONSTRAINT_VIOLATED"),
        (f"whole {new_tree(1, 'tree_id')} 6", "OK"), ("add /data/trees", None), (f"show {new_tree(2, 'tree_id')}", "8"),
        ("remove /data/trees[2]", None),
        (f"number {new_tree(1, 'dbh_cm')} 4", "OK"), (f"number {new_tree(1, 'height_m')} 2", "OK"),
        ("send", "invalid"), (f"text {was(4, 're_confirmed')} yes", "OK"), ("send", "sent"),
        ("new", None), ("text /data/plot_id A", "OK"), *start, ("text /data/plot_id B", "OK"), ("walk", None),
        ("text /data/any_new no", "OK"),
        (f"number {was(1, 're_dbh_cm')} 12", "OK"), (f"number {was(1, 're_height_m')} 5", "OK"), ("send", "sent"),
    ])  # fmt: skip
    assert states() == [("A", "accepted"), ("B", "accepted")]
    change = dasos("change", "1", "2")
    parts = {row["component"]: row["mean"] for row in change.json["components"] if row["variable"] == "basal_area_m2"}
    per_cm2 = pi / 40_000 * 25 / 2
    growth = 14**2 - 10**2 + 5**2 - 6**2 + 12**2 - 10**2
    assert parts == approx(
        {"growth": growth * per_cm2, "mortality": -(12**2 + 8**2) * per_cm2, "ingrowth": 4**2 * per_cm2}
    )
    assert "cruise_not_blind" in doubts(dasos("cruise", "compare", "1", "2"))
    dasos("report", "--out", "report")
    assert dasos("verify", "report/audit.zip").json["verdict"] == "agrees"


@needs_java
def test_a_check_cruise_is_blind_and_the_next_campaign_passes_over_it():
    first_campaign()
    dasos("campaign", "add", "control", "--check-cruise")
    dasos("form", "--paper", "--out", "blind")
    assert not [
        path
        for path in Path("blind").glob("*.[xch]*[lv]")
        if b"earlier" in path.read_bytes() or b"(12)" in path.read_bytes()
    ]
    on_a_phone(plot_steps("A", [(33, 9)]))
    dasos("campaign", "add", "2")
    dasos("form")
    assert [row["dbh_cm"] for row in csv.DictReader(Path("form/earlier.csv").read_text("utf-8").splitlines())] == [
        "10",
        "12",
        "8",
        "6",
        "10",
    ]


@pytest.mark.parametrize(
    ("recorded", "typed", "next_time"),
    [("Unknown", "encina", "Quercus_ilex"), ("Clon 7", "encina", "Quercus_ilex"), ("Unknown", "Clon 8", "Clon 8")],
)
def test_a_corrected_species_is_the_one_that_the_next_crew_sees(recorded, typed, next_time):
    small_project()
    dasos("protocol", "--unknown-species", "--own-species", "Clon 7", "--own-species", "Clon 8=Pinus pinea")
    own = submission("A", 5, species=recorded)
    phone_sends(own.replace(b"<dbh_cm/>", f"<recorded_as>{recorded}</recorded_as>".encode()))
    assert "in the protocol" in dasos("records").out
    dasos("review", "correct", 1, f"species={typed}", "--row", 1, "--reason", "Vista en la foto")
    dasos("report", "--out", "report")
    assert dasos("verify", "report/audit.zip").json["verdict"] == "agrees"
    dasos("campaign", "add", "2")
    dasos("form")
    assert pd.read_csv("form/earlier.csv").species.tolist() == [next_time]


def test_a_plot_that_is_done_is_marked_and_the_form_stays_the_same():
    small_project()
    before = dasos("form").json["version"]
    phone_sends(submission("B", 5))
    assert dasos("form").json["version"] == before
    rows = list(csv.DictReader(Path("form/plots.csv").read_text("utf-8").splitlines()))
    assert [row["label"] for row in rows] == ["A · s", "✓ B · s", "C · s"]
    assert list(rows[0]) == ["name", "label", "geometry", "marker-color", "stratum"]


def test_answers_on_paper_and_on_phones_are_one_column_and_an_older_form_is_not_taken_for_zero():
    small_project()
    dasos("protocol", "--sizes", "dtoc", "--question", "Piñas", "--of", "tree", "--kind", "number")
    dasos("project", "--variable", "Piñas")
    dasos("form", "--paper")
    book = openpyxl.load_workbook("form/inventory.xlsx")
    plots, trees = book.worksheets[1:3]
    assert [cell.value for cell in trees[1]][-2:] == ["dtoc (cm)", "Piñas"]
    plots["C2"] = "measured"
    trees.append(["A", "1", None, "Pinus pinea", None, 5, 7])
    book.save("typed.xlsx")
    dasos("import", "typed.xlsx")
    phone_sends(submission("B", 5).replace(b"<dbh_cm/>", b"<q_pinas>3</q_pinas>"), submission("C", 6))
    assert states() == [("A", "accepted"), ("B", "accepted"), ("C", "held")]
    assert dasos("estimate").mean("Piñas") == approx((7 + 3) * 25 / 2)


def test_central_s_export_of_a_remeasurement_needs_no_mapping():
    write(
        "export",
        f="SubmissionDate,plot_id,campaign,arrival-plot_status,earlier_trees_count,KEY\n2026-01-01,A,2,measured,2,u1",
        **{
            "f-earlier_trees": "earlier_tree-re_tree_id,earlier_tree-was_es,earlier_tree-re_status,"
            "earlier_tree-re_species,earlier_tree-re_dbh_cm,earlier_tree-re_q_nidos,PARENT_KEY,KEY\n"
            "1,dn 9,live,23,10,1,u1,e1\n2,dn "
            "9,missing,23,,,u1,e2",
            "f-trees": "this_tree-tree_id,this_tree-species,this_tree-dbh_cm,this_tree-q_nidos,PARENT_KEY,KEY\n"
            "3,23,20,2,u1,t1",
        },
    )
    run = dasos("estimate", "export", "--set", "area_m2=400", "--equations", "none", "--variable", "nidos")
    assert (run.mean("stems"), run.mean("nidos"), list(doubts(run))) == (50, 75, [])


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        (("--sizes", "peso"), "bad_protocol"),
        (("--sizes", "dbh_mm"), "bad_protocol"),
        (("--sizes", "dn", "--height-every", 3), "bad_protocol"),
        (("--own-species", "encina=Pinus pinea"), "bad_protocol"),
        (("--own-species", "Clon=Pinus nada"), "unknown_species"),
        (("--question", "Altura total (m)", "--of", "tree"), "bad_question"),
        (("--question", "Daño", "--choices", "a,a"), "bad_question"),
        (("--question", "Daño", "--least", 3), "bad_question"),
        (("--drop", "Daño"), "unknown_question"),
    ],
)
def test_a_protocol_that_would_mislead_is_refused(flags, code):
    small_project()
    assert dasos("protocol", *flags, status=1).codes == [code]


def test_a_protocol_goes_to_another_project_as_a_file():
    small_project()
    made = dasos("protocol", "--sizes", "dn,height", "--height-every", 5, *DEFOLIATION, "--out", "p.toml").json
    small_project("Otro")
    assert dasos("protocol", "--project", "Otro", "--file", "p.toml").json == made
    assert dasos("project", "--project", "Otro").json["options"]["fit_heights"]
    Path("p.toml").write_text('size = ["dn"]')
    assert dasos("protocol", "--project", "Otro", "--file", "p.toml", status=1).codes == ["bad_protocol"]
