import json
import shutil
import zipfile
from pathlib import Path

import pytest
from pytest import approx

from inventory import Mapping, read_inventory
from inventory.base.problems import Log
from inventory.readers.inventories.sources import load_source, read_contents
from tests.support import ROOT, dasos, shared, write

FLAGS = ["--area-ha", 10, "--set", "area_m2=400", "--alias", "pinsyl=Pinus sylvestris"]
# Plot 007 has two live Scots pines, converted by Tabla S2; plot 008 is empty.
AGB_T_HA = (
    (0.0913 * ((3.554 + 1.04 * 34.2) ** 2 * 18.5) ** 0.7857 + 0.0157 * (3.554 + 1.04 * 15.2) ** 2.6911) * 25 / 2000
)


def sample(name):
    return shared(f"odk/samples/generated/{name}")


def folder_of(*names):
    Path("in").mkdir()
    for name in names:
        shutil.copy(sample(name), "in")
    return "in"


def submission(name, body, instance="", replaces=""):
    meta = f"<meta><instanceID>{instance or name}</instanceID><deprecatedID>{replaces}</deprecatedID></meta>"
    Path("in").mkdir(exist_ok=True)
    Path(f"in/{name}.xml").write_text(f'<data id="f">{body}{meta}</data>', encoding="utf-8")


@pytest.mark.parametrize(
    "names",
    [
        "central_default.csv.zip", "central_nogrouppaths_split.csv.zip", "central_odata_expanded.json",
        "central_odata_root.json central_odata_tree.json central_odata_stem.json",
        "kobo_xml.xlsx", "kobo_labels.xlsx", "kobo_xml_groups_text.xlsx",
    ],
)  # fmt: skip
def test_every_export_gives_one_result(names):
    run = dasos("estimate", folder_of(*names.split()) if " " in names else sample(names), *FLAGS)
    assert (run.json["n_plots"], run.json["method"]["empty_plots"], run.mean("stems")) == (2, 1, 25)
    assert (run.mean("agb_t"), run.mean("survival")) == approx((AGB_T_HA, 2 / 3))
    assert run.problem("rejected_record")["plot_id"] in ("009", "9")


def test_raw_submissions_follow_their_edits():
    source = folder_of(*(f"submissions/{name}.xml" for name in ("sub1", "sub1_edit", "sub2")))
    assert dasos("estimate", source, *FLAGS).mean("agb_t") == approx(AGB_T_HA)


@pytest.mark.parametrize(
    "name", ["generated/kobo_xml.csv", "generated/central_odata_root.json", "central_live_2025/submissions.csv"]
)
def test_an_export_with_no_repeats_is_refused(name):
    run = dasos("estimate", shared(f"odk/samples/{name}"), *FLAGS, status=1)
    assert run.codes == ["export_without_trees"]
    assert "XLSX" in run.err


def test_a_kobo_export_of_empty_plots_is_zero_with_a_warning():
    run = dasos("estimate", sample("kobo_no_trees.xlsx"), *FLAGS)
    assert (run.mean("co2_t"), "no_trees_in_export" in run.codes) == (0, True)


def test_typed_codes_find_their_designed_plots_and_a_rejected_plot_is_no_zero():
    write(
        ".", plots="plot_id,stratum,area_m2\n007,s,400\n008,s,400\n009,s,400\n010,s,400", strata="stratum,area_ha\ns,5"
    )
    run = dasos("estimate", sample("kobo_xml.xlsx"), "--plots", "plots.csv", "--strata", "strata.csv", *FLAGS[4:])
    assert run.mean("agb_t") == approx(AGB_T_HA)
    assert "009, 010" in run.problem("plots_pending")["message"]


def test_a_tree_whose_parent_is_gone_is_listed():
    with zipfile.ZipFile(sample("central_default.csv.zip")) as archive:
        archive.extractall("in")
    with Path("in/plot_trees-tree.csv").open("a", encoding="utf-8") as file:
        file.write("9,021,live,30,12,,,uuid:gone,uuid:gone/tree[1]\n")
    run = dasos("estimate", "in/plot_trees.csv", *FLAGS, status=1)
    assert (run.codes, run.problem("orphan_row")["row"]) == (["orphan_row"], 6)


@pytest.mark.parametrize(
    ("path", "counts"),
    [
        ("briefcase/nested-repeats.csv", {"g1": 3}),
        ("briefcase/nested-repeats-submission.xml", {"g1": 3}),
        ("kobo_live/data_nested_repeats.json", {"demo": 2, "education": 2}),
        ("central_live_2019", {"taxon_encounter": 2, "vegetation_stratum": 2}),
        ("submission_xml", {"kids_details": 2}),
    ],
)
def test_files_written_by_real_servers_keep_their_repeats(path, counts):
    log = Log()
    record = read_contents(load_source(shared(f"odk/samples/{path}"), Mapping()), Mapping(), log).records[0]
    assert not log.errors
    assert all(len(record.root.repeats[name]) >= least for name, least in counts.items())


def kobo_reply(results, **more):
    rows = [{"_id": n, "_uuid": f"u{n}", "plot_id": f"P{n}", **row} for n, row in enumerate(results)]
    Path("reply.json").write_text(json.dumps({"count": len(rows), "next": None, "results": rows, **more}))
    return "reply.json"


def test_two_trees_with_two_stems_each_are_four_stems():
    stems = [[{"t/s/dbh_cm": str(d)} for d in pair] for pair in ((10, 11), (20, 21))]
    source = kobo_reply([{"t": [{"t/species": "45", "t/height_m": "6", "t/s": own} for own in stems]}])
    trees = read_inventory(source).trees
    assert list(zip(trees.tree_id, trees.stem_id, trees.dbh_cm, strict=True)) == [
        ("#1", "1", 10), ("#1", "2", 11), ("#2", "1", 20), ("#2", "2", 21),
    ]  # fmt: skip


def test_a_saved_page_with_more_to_come_is_refused():
    assert dasos("estimate", kobo_reply([{}], count=101, next="page2"), *FLAGS, status=1).codes == ["partial_export"]


def test_a_repeat_for_each_size_class_needs_a_mapping():
    record = {
        "a/small": [{"a/small/dbh": "5", "a/small/species": "45"}],
        "b/big": [{"b/big/bdbh": "40", "b/big/bsp": "45"}],
    }
    source, flags = kobo_reply([record]), [*FLAGS, "--equations", "montero"]
    assert "'big'" in dasos("estimate", source, *flags, status=1).problem("unmapped_repeat")["message"]
    Path("map.toml").write_text(
        '[repeats.small]\nset.subplot_area_m2 = 100\n[repeats.big]\nmap = {dbh_cm = "bdbh", species = "bsp"}'
    )
    assert dasos("estimate", source, *flags, "--mapping", "map.toml").mean("stems") == 125


def test_a_repeat_renamed_between_versions_never_gives_treeless_plots():
    submission("a", "<plot_id>A</plot_id><tree><species>23</species><dtoc_cm>5</dtoc_cm></tree>")
    submission("b", "<plot_id>B</plot_id><plant><species>23</species><g><dtoc_cm>5</dtoc_cm></g></plant>")
    assert dasos("estimate", "in", *FLAGS).mean("stems") == 25
    submission("c", "<plot_id>C</plot_id><ind><taxon>23</taxon><grosor>5</grosor></ind>")
    assert dasos("estimate", "in", *FLAGS, status=1).codes == ["unmapped_group"]
    assert dasos("estimate", "in", *FLAGS, "--map", "species=taxon", "--map", "dtoc_cm=grosor").mean("stems") == 25


@pytest.mark.parametrize(
    "source", ["central_default.csv.zip", "central_odata_expanded.json", "kobo_xml_groups_text.xlsx"]
)
def test_one_mapping_matches_a_name_however_the_export_rewrites_it(source):
    mapping = Mapping((("canopy_cover_pct", "site/slope-pct"),), {"area_m2": "400"})
    assert list(read_inventory(sample(source), area_ha=1, mapping=mapping).plots.canopy_cover_pct) == [12.5, 12.5]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("<plot_id>A</plot_id><tree><species>23</species><dtoc_cm>1.234,5</dtoc_cm></tree>", "not_a_number"),
        ("<plot_id>A</plot_id><species>23</species><dtoc_cm>5</dtoc_cm>", "trees_outside_repeat"),
        ("<plot_id>B</plot_id>", "plot_recorded_twice"),
        ("<tree><species>23</species><dtoc_cm>5</dtoc_cm></tree>", "record_without_plot"),
        ("<a>" * 50 + "</a>" * 50, "bad_xml"),
    ],
)
def test_a_bad_record_is_refused_by_name(body, code):
    submission("a", "<plot_id>B</plot_id><tree><species>23</species><dtoc_cm>5</dtoc_cm></tree>")
    submission("b", body)
    run = dasos("estimate", "in", *FLAGS, status=1)
    assert (run.codes, run.problem(code)["file"]) == ([code], "b.xml")


def test_entities_are_refused():
    Path("a.xml").write_text('<!DOCTYPE d [<!ENTITY x "7">]><data><plot_id>&x;</plot_id></data>')
    assert "bad_xml" in dasos("estimate", "a.xml", *FLAGS, status=1).codes


def test_the_example_mapping_counts_each_size_class_on_its_own_area():
    Path("s.xml").write_text(
        "<data><plot_description><plot_number>1</plot_number></plot_description><herbs><name>x</name></herbs>"
        "<saplings><s_diameter>4</s_diameter><s_taxon>pinsyl</s_taxon></saplings>"
        "<adults><diameter>20</diameter><a_taxon>pinsyl</a_taxon></adults></data>"
    )
    run = dasos("estimate", "s.xml", "--mapping", ROOT / "form_definitions/size_classes.toml")
    assert run.mean("stems") == approx(10_000 / 100 + 10_000 / 706.858347)
