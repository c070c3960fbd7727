"""Whoever alters a bundle's tables, recomputes its results and redoes its hashes is caught, whatever the records'
route.
"""

import csv
import io
import json
import zipfile
from contextlib import closing
from pathlib import Path
from random import Random

import pytest
from flask import Flask

from inventory import DataError, Mapping, verify
from inventory.audit.bundle import result_files, sha256
from inventory.catalogue import corrections, equations
from inventory.catalogue.files import rows
from inventory.estimation.estimate import estimate_as_read
from inventory.estimation.options import options_from_settings
from inventory.readers.cells.files import File
from inventory.readers.inventories.inputs import Inputs, read_inputs
from server import create_app
from tests.support import ROOT, dasos, phone_sends, serving, small_project, submission, write

VISITS = {"A": (5.5, 6, 9), "B": (70, 8), "C": (4, 3.5)}
TREES = "plot_id,tree_id,species,dtoc_cm\n" + "\n".join(
    f"{plot},{n},23,{d}" for plot, own in VISITS.items() for n, d in enumerate(own, 1)
)
XMLS = [submission(plot, *own, instance=plot) for plot, own in VISITS.items()]
ROWS = [
    {
        "plot_id": plot,
        "date": "2026-05-14",
        "trees": [{"tree_id": n, "species": "23", "dtoc_cm": d} for n, d in enumerate(own, 1)],
    }
    for plot, own in VISITS.items()
]
ODATA = {"value": [row | {"__id": f"uuid:{n}"} for n, row in enumerate(ROWS)]}


def by_phone():
    phone_sends(*XMLS[:2])
    dasos("project", "--set", "height_m=3")  # the first two were read under another mapping
    phone_sends(XMLS[2])


def by_tables():
    write(
        "in",
        pies=TREES.replace("dtoc_cm", "Grosor"),
        parcelas="Parcela,Pendiente (%),slope_corrected\nA,30,no\nB,0,\nC,5,",
    )
    dasos("import", "--trees", "in/pies.csv", "--plots", "in/parcelas.csv", "--map", "dtoc_cm=Grosor")


def by_export():
    Path("export.json").write_text(json.dumps(ODATA))
    dasos("import", "export.json")


def by_webhook():
    token, app = dasos("token", "add", "kobo", "--role", "manager").json["token"], create_app("dasos.sqlite")
    with closing(app.extensions["dasos"].database):
        for n, row in enumerate(ROWS):
            body = row | {"_id": n, "_uuid": f"k{n}"}
            reply = app.test_client().post(
                "/api/v1/projects/1/webhooks/kobo", json=body, headers={"Authorization": f"Bearer {token}"}
            )
            assert reply.status_code < 300


def by_pull():
    (app := Flask(__name__)).get("/v1/projects/3/forms/f.svc/Submissions")(lambda: ODATA)
    with serving(app) as url:
        dasos("pull", "central", "--url", url, "--form", "f", "--remote-project", 3)


def members(path):
    with zipfile.ZipFile(path) as bundle:
        return {name: bundle.read(name) for name in bundle.namelist()}


def sealed(files):
    listed = {name: sha256(data) for name, data in files.items() if name != "manifest.json"}
    manifest = json.dumps(json.loads(files["manifest.json"]) | {"sha256": listed})
    with zipfile.ZipFile("forged.zip", "w") as bundle:
        for name, data in (files | {"manifest.json": manifest}).items():
            bundle.writestr(name, data)
    return "forged.zip"


def altered(data, random):
    """One cell changed, or one row dropped or repeated."""
    header, *body = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    row, column = random.randrange(len(body)), random.randrange(len(header))
    way, cell = random.choice(("cell", "cell", "cell", "drop", "repeat")), body[row][column]
    if way == "cell":
        words = {"live": "dead", "measured": "pending", "no": "yes", "Pinus pinea": "Pinus nigra", "A": "B", "": "1"}
        body[row][column] = (
            f"{float(cell) * 1.5 + 1:g}" if cell.lstrip("-").replace(".", "").isdecimal() else words.get(cell, "A")
        )
    else:
        body[row : row + 1] = [body[row]] * (2 if way == "repeat" else 0)
    csv.writer(text := io.StringIO()).writerows([header, *body])
    return text.getvalue().encode()


def recomputed(files):
    tables = {name: [File(f"{name}.csv", files[f"{name}.csv"])] for name in ("strata", "plots", "trees")}
    inventory = read_inputs(Inputs((), tables, Mapping(decimal="point", literal=True)))
    return files | result_files(*estimate_as_read(inventory, options_from_settings(json.loads(files["options.json"]))))


@pytest.mark.parametrize("route", [None, by_phone, by_tables, by_export, by_webhook, by_pull])
def test_any_one_cell_or_row_of_the_tables(route, monkeypatch):
    monkeypatch.setenv("DASOS_CENTRAL_TOKEN", "key")
    small_project()
    if route:
        route()
        dasos("review", "correct", 2, "dtoc_cm=7", "--row", 1, "--reason", "A slipped decimal")
    dasos("report", *([] if route else [write("design", trees=TREES)]), "--out", "out")
    files, random, caught = members("out/audit.zip"), Random(0), 0
    assert (verify(sealed(recomputed(files))).verdict, verify("out/audit.zip").traced_plots) == ("agrees", 3)
    while caught < 40:
        name = random.choice(("strata.csv", "plots.csv", "trees.csv"))
        try:
            forged = recomputed(files | {name: altered(files[name], random)})
        except DataError:
            continue  # no forger would send one that cannot be estimated
        assert "input_differs" in {one.code for one in verify(sealed(forged)).differences}, forged[name]
        caught += 1
    for name in (name for name in files if name.startswith(("inputs/submissions", "inputs/source"))):
        assert not verify(sealed(files | {name: files[name].replace(b"0", b"1").replace(b"5", b"6")})).ok, name
        assert not verify(sealed({own: data for own, data in files.items() if own != name})).ok, name


def test_a_correction_cannot_be_kept_from_the_list_of_decisions():
    small_project()
    by_tables()
    dasos("review", "correct", 2, "dtoc_cm=7", "--row", 1, "--reason", "A slipped decimal")
    dasos("report", "--out", "out")
    files = members("out/audit.zip")
    told = {
        name: files[name].replace("→ 7".encode(), "→ 6".encode()) for name in ("decisions.csv", "inputs/history.csv")
    }
    unlisted = {name: data for name, data in files.items() if name != "decisions.csv"}
    for forged in (unlisted, files | {"decisions.csv": told["decisions.csv"]}, files | told):
        assert [one.code for one in verify(sealed(forged)).differences] == ["correction_undeclared"]


def test_a_bundle_of_release_1_0_says_in_its_verdict_what_it_cannot_show():
    run = dasos("verify", ROOT / "tests/fixtures/1.0/audit.zip", as_json=False)
    assert ("Everything agrees" in run.out, "areas" in run.out.splitlines()[0]) == (False, True)


def test_a_coefficient_that_was_since_corrected_is_told_from_one_that_was_altered(monkeypatch):
    write("in", trees=TREES, plots="plot_id,area_m2\nA,400\nB,400\nC,400")
    was = {
        "set": "plantation",
        "species": "Pinus pinea",
        "model": "1",
        "component": "total",
        "formula": "1.1904*dtoc^1.5833",
    }
    monkeypatch.setattr(corrections, "rows", lambda name: [was] if name == "corrections" else rows(name))
    with equations.using_sets(corrections.sets_as_they_were([was])):  # an earlier release, with twice the mass
        dasos("report", "in", "--out", "out")
    found = verify("out/audit.zip")
    assert (found.verdict, found.result.mean / found.today.mean) == ("corrected", pytest.approx(2))
    monkeypatch.setattr(corrections, "rows", rows)
    assert "coefficient_differs" in {one.code for one in verify("out/audit.zip").differences}
