import hashlib
import json
import zipfile
from pathlib import Path

import pytest
from pytest import approx

from tests.support import dasos, small_project, submission, valladolid, write

TREES = "plot_id,tree_id,species,dtoc_cm,height_m\nA,1,23,10.4,3\nA,2,23,9,3\nB,1,45,7,2\nC,1,23,12,4"


@pytest.fixture
def fingerprint():
    write("field", plots="plot_id,area_m2\nA,400\nB,400\nC,400", trees=TREES)
    return dasos("report", "field", "--area-ha", 7, "--rule", "vm0047", "--out", "out").json["fingerprint"]


def altered(changes, redo_hashes):
    with zipfile.ZipFile("out/audit.zip") as bundle:
        files = {name: bundle.read(name) for name in bundle.namelist()}
    for name, (old, new) in changes.items():
        (name,) = [one for one in files if one == name] or [one for one in files if one.endswith(name)]
        assert old.encode() in files[name]
        files[name] = files[name].replace(old.encode(), new.encode(), 1)
    if redo_hashes:
        manifest = json.loads(files["manifest.json"])
        manifest["sha256"] = {name: hashlib.sha256(files[name]).hexdigest() for name in manifest["sha256"]}
        files["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile("altered.zip", "w") as bundle:
        for name, data in files.items():
            bundle.writestr(name, data)
    return dasos("verify", "altered.zip", status=1).json["differences"]


def test_a_bundle_verifies_alone_and_says_what_hashes_are_worth(fingerprint):
    Path("field/trees.csv").unlink()
    assert dasos("verify", "out/audit.zip").codes == ["fingerprint_not_checked"]
    run = dasos("verify", "out/audit.zip", "--expect", fingerprint.upper())
    assert (run.json["ok"], run.json["traced_plots"], run.codes) == (True, 3, [])
    wrong = dasos("verify", "out/audit.zip", "--expect", "0" * 64, status=1)
    assert wrong.json["differences"][0]["code"] == "wrong_fingerprint"


def test_the_same_inputs_give_the_same_bytes_in_either_language(fingerprint):
    for language in ("es", "en"):
        dasos("report", "field", "--area-ha", 7, "--rule", "vm0047", "--out", language, "--lang", language)
        assert Path(language, "audit.zip").read_bytes() == Path("out/audit.zip").read_bytes()
    for name in ("report.html", "results.xlsx"):
        assert Path("es", name).read_bytes() == Path("out", name).read_bytes()


def test_an_altered_file_is_named(fingerprint):
    first = altered({"trees.csv": ("10.4", "14.4")}, redo_hashes=False)[0]
    assert (first["code"], first["file"]) == ("file_changed", "trees.csv")


def test_an_altered_diameter_is_named_though_the_hashes_were_redone(fingerprint):
    found = altered({"trees.csv": ("10.4", "14.4")}, redo_hashes=True)
    cell = next(one for one in found if one["code"] == "input_differs")
    assert (cell["plot_id"], cell["tree_id"], cell["column"]) == ("A", "1", "dtoc_cm")
    assert {"tree_results.csv", "results.json"} <= {one["file"] for one in found if one["code"] == "result_differs"}


def test_an_altered_coefficient_is_named(fingerprint):
    (found,) = altered({"coefficients.csv": ("0.508", "0.608")}, redo_hashes=True)
    assert found["code"] == "coefficient_differs"
    assert "Pinus pinea" in found["message"]


def test_an_altered_result_is_named(fingerprint):
    total = dasos("estimate", "field", "--area-ha", 7).figure("co2_t")["total"]
    (found,) = altered({"results.json": (repr(total), repr(total * 1.00001))}, redo_hashes=True)
    assert found["code"] == "result_differs"
    assert "estimates[co2_t].total" in found["message"]


def test_a_stored_project_is_traced_to_its_submissions_through_its_corrections():
    small_project()
    for plot, diameters in {"A": (5.5, 6), "B": (70,), "C": (4,)}.items():
        Path("one.xml").write_bytes(submission(plot, *diameters, instance=plot))
        dasos("import", "one.xml")
    dasos("review", "correct", 2, "dtoc_cm=7", "--row", 1, "--reason", "Decimal perdido")
    dasos("report", "--out", "out")
    assert "Decimal perdido" in Path("out/report.html").read_text(encoding="utf-8")
    assert dasos("verify", "out/audit.zip").json["result"]["mean"] == dasos("estimate").mean("co2_t")


@pytest.mark.parametrize("content", [b"", b"plot_id\nA", b"PK\x05\x06" + bytes(18)])
def test_what_is_no_bundle_is_refused(content):
    Path("audit.zip").write_bytes(content)
    assert dasos("verify", "audit.zip", status=1).codes


def test_valladolid_is_recomputed_from_its_bundle():
    dasos("report", *valladolid(), "--out", "out")
    found = dasos("verify", "out/audit.zip").json
    assert (found["result"]["mean"], found["traced_plots"]) == approx((101.5059, 904), abs=5e-5)


def test_the_total_under_other_equations_is_what_they_give_when_chosen():
    trees = "plot_id,species,dtoc_cm,dbh_cm,height_m\nA,23,15,10,4\nB,23,,12,5"
    source = [write("field", plots="plot_id,area_m2\nA,400\nB,400", trees=trees), "--area-ha", 7]
    found = dasos("estimate", *source, "--sensitivity").json["sensitivity"]
    totals = {(one["equations"], one["model"]): one["co2_t"] for one in found["alternatives"]}
    assert totals["montero", None] == approx(
        dasos("estimate", *source, "--equations", "montero").figure("co2_t")["total"]
    )
    assert totals["plantation", 1] == approx(dasos("estimate", *source, "--model", 1).figure("co2_t")["total"])
    masses = [tree["agb_kg"] for tree in dasos("biomass", "field/trees.csv").json["trees"]]
    assert found["biomass_share_pct"]["converted_diameter"] == approx(100 * masses[1] / sum(masses))
