"""What release 1.0 stored and offered. Every later release must pass this file as it is."""

import io
import json
import re
import shutil
from pathlib import Path

import pytest
from pytest import approx

import inventory
import sampling
import server
from tests.support import ROOT, dasos
from tests.texts import commands

FIXTURES = ROOT / "tests/fixtures/1.0"
KEYS = json.loads((FIXTURES / "keys.json").read_text(encoding="utf-8"))
# Plots of 400 m² with two, one and no stone pines, each of dn 10 cm and 4 m, which hold 70.755 kg of CO2.
MEAN = approx(25 * 70.755 / 1000, rel=1e-5)


@pytest.fixture
def stored():
    shutil.copy(FIXTURES / "dasos.sqlite", "dasos.sqlite")


def test_the_database_opens_whole(stored):
    run = dasos("estimate")
    assert (run.mean("co2_t"), run.json["n_plots"], run.json["deduction"]["rule"]) == (MEAN, 3, "vm0047")
    assert [(r["plot_id"], r["state"]) for r in dasos("records").json["records"]] == [
        ("A", "accepted"), ("C", "accepted"), ("C", "rejected"), ("B", "accepted"),
    ]  # fmt: skip
    dasos("export")
    assert [path.read_bytes() for path in Path("export/attachments").iterdir()] == [b"not a real photo"]
    dasos("report", "--out", "report", "--lang", "en")
    page = Path("report/report.html").read_text(encoding="utf-8")
    assert "Slipped decimal" in page
    assert "Forecast against measurement" in page


def test_its_phones_and_passwords_still_work(stored):
    app = server.create_app("dasos.sqlite")
    client, late = app.test_client(), (io.BytesIO((FIXTURES / "late.xml").read_bytes()), "submission.xml")
    assert client.post(f"{KEYS['crew_path']}/submission", data={"xml_submission_file": late}).status_code == 201
    token = re.search(r'name="csrf_token" value="([^"]+)', client.get("/login").text)[1]
    client.post("/login", data={"csrf_token": token, "name": "office", "password": KEYS["password"]})
    assert client.get("/projects/1").status_code == 200
    app.extensions["dasos"].database.close()
    assert (dasos("estimate").mean("co2_t"), dasos("estimate").json["n_plots"]) == (MEAN, 4)


def test_the_bundle_verifies():
    found = inventory.verify(FIXTURES / "audit.zip", KEYS["fingerprint"])
    assert (found.differences, found.result.mean) == ((), MEAN)


def test_the_mapping_is_read():
    weighed = inventory.biomass(FIXTURES / "trees.csv", mapping=inventory.read_mapping(FIXTURES / "mapping.toml"))
    assert weighed.totals["co2_t"] == approx(0.070755, rel=1e-5)


def test_the_public_names_are_there():
    names = {
        inventory: "DasosError DataError Estimate Figure Inventory Mapping Options Problem __version__ biomass check "
        "estimate estimate_change inventory_from_frames read_inventory read_mapping verify",
        sampling: "DasosError Means Sample SamplingError estimate_mean estimate_ratio",
        server: "create_app",
    }
    for package, own in names.items():
        assert set(own.split()) <= {name for name in package.__all__ if getattr(package, name)}


def interface():
    app = server.create_app("routes.sqlite")
    app.extensions["dasos"].database.close()
    flags = [
        f"{own.command_path} {name}"
        for command, own in commands()
        for one in command.params
        for name in one.opts + one.secondary_opts
    ]
    rules = [rule for rule in app.url_map.iter_rules() if rule.rule.startswith(("/api/", "/openrosa/"))]
    return {*flags, *(f"{method} {rule}" for rule in rules for method in rule.methods - {"OPTIONS"})}


def test_the_commands_flags_and_routes_are_there():
    assert set((FIXTURES / "interface.txt").read_text(encoding="utf-8").splitlines()) - interface() == set()
