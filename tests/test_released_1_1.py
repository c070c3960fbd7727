"""What release 1.1 stored and offered. Every later release must pass this file as it is."""

import inspect
import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import inventory
import server
from tests.support import ROOT, dasos, small_project, states, write
from tests.test_released import interface

FIXTURES = ROOT / "tests/fixtures/1.1"
KEYS = json.loads((FIXTURES / "keys.json").read_text(encoding="utf-8"))
# A stone pine of dn 10 cm and 4 m holds 70.755 kg of CO2, and in a plot of 400 m² stands for 25 a hectare.
# The three plots had one each in 2016, and two, three and four in 2021.
TREE = 25 * 70.755 / 1000


@pytest.fixture
def stored():
    shutil.copy(FIXTURES / "dasos.sqlite", "dasos.sqlite")


def test_the_database_opens_whole_and_its_closed_campaign_is_as_it_was(stored):
    first = dasos("estimate", "--campaign", "2016")
    assert (first.mean("co2_t"), first.mean("mean_height_m")) == approx((TREE, 4), rel=1e-5)
    assert dasos("report", "--campaign", "2016", "--out", "first").json["fingerprint"] == KEYS["closed_fingerprint"]
    assert dasos("verify", "first/audit.zip", "--expect", KEYS["closed_fingerprint"]).json["verdict"] == "agrees"
    assert dasos("review", "reject", 1, "--reason", "x", status=1).codes == ["campaign_closed"]
    assert dasos("change", "2016", "2021").mean("co2_t") == approx(2 * TREE, rel=1e-5)
    # Each tree had three cones, and one was corrected to five.
    assert dasos("estimate", "--campaign", "2021", "--variable", "Piñas").mean("Piñas") == approx(25 * 29 / 3)


def test_the_bundle_of_a_change_verifies():
    found = inventory.verify(FIXTURES / "change.zip", KEYS["change_fingerprint"])
    assert (found.verdict, found.result.mean) == ("agrees", approx(2 * TREE, rel=1e-5))


def test_the_unsent_plots_are_imported_with_their_photo(stored):
    dasos("import", FIXTURES / "unsent.zip")
    assert sorted(states()) == [("A", "accepted"), ("B", "held")]
    run = dasos("estimate", "--variable", "Piñas")
    assert (run.mean("co2_t"), run.mean("survival"), run.mean("Piñas")) == approx((2 * TREE, 2 / 3, 150), rel=1e-5)
    dasos("export")
    assert [path.suffix for path in Path("export/attachments").iterdir()] == [".jpg"]


def test_its_phones_and_passwords_still_work(stored):
    app = server.create_app("dasos.sqlite")
    client = app.test_client()
    assert client.get(KEYS["entry_path"], follow_redirects=True).status_code == 200
    with zipfile.ZipFile(FIXTURES / "unsent.zip") as unsent:
        for name in (one for one in unsent.namelist() if one.endswith(".xml")):
            sent = {"xml_submission_file": (io.BytesIO(unsent.read(name)), "submission.xml")}
            assert client.post(f"{KEYS['crew_path']}/submission", data=sent).status_code == 201
    token = re.search(r'name="csrf_token" value="([^"]+)', client.get("/login").text)[1]
    client.post("/login", data={"csrf_token": token, "name": "office", "password": KEYS["password"]})
    assert client.get("/projects/1").status_code == 200
    app.extensions["dasos"].database.close()
    assert sorted(states()) == [("A", "accepted"), ("B", "held")]


def test_the_protocol_and_the_calibration_are_read():
    small_project()
    protocol = dasos("protocol", "--file", FIXTURES / "protocol.toml").json
    assert (protocol["sizes"], protocol["species"]) == (["dbh_cm", "height_m"], {"Clon 7": "Pinus pinea"})
    assert [(one["label"], one["of"]) for one in protocol["questions"]] == [("Piñas", "tree"), ("Pastoreo", "plot")]
    write(".", trees="species,dbh_cm,height_m\n23,10,4")  # three such trees weighed 30, 33 and 36 kg
    assert dasos("biomass", "trees.csv", "--equations", FIXTURES / "local.csv").json["trees"][0]["agb_kg"] == approx(33)


def python_interface():
    """Each public name, method and argument. What a result is made from is private."""
    made_by_users = ("DesignOptions", "Mapping", "Options", "Stand")
    found = set(inventory.__all__)
    for name in inventory.__all__:
        one = getattr(inventory, name)
        calls = {name: one} if inspect.isfunction(one) or name in made_by_users else {}
        if name == "StoredProject":
            calls = {f"{name}.{own}": call for own, call in vars(one).items() if own[0] != "_" and callable(call)}
        found |= {f"{own} {argument}" for own, call in calls.items() for argument in inspect.signature(call).parameters}
    return found


@pytest.mark.parametrize(("name", "offered"), [("interface.txt", interface), ("python.txt", python_interface)])
def test_what_it_offered_is_there(name, offered):
    assert set((FIXTURES / name).read_text(encoding="utf-8").splitlines()) - offered() == set()
