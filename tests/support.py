"""Helpers shared by the tests."""

import io
import json
import os
import shlex
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from uuid import uuid4

import pytest
from click.testing import CliRunner

from inventory.cli import main
from server.listening import Listener

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def shared(path):
    """A file of the reference material, which belongs to others and is not part of the project."""
    if not (SHARED / path).exists():
        pytest.skip(f"the reference file {path} is not beside the checkout")
    return SHARED / path


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def codes(self):
        data = self.json
        return [problem["code"] for problem in data.get("errors", []) + data.get("warnings", [])]

    def problem(self, code):
        data = self.json
        return next(one for one in data.get("errors", []) + data.get("warnings", []) if one["code"] == code)

    def figure(self, variable, stratum=None, species=None):
        key = (variable, stratum, species)
        return next(row for row in self.json["estimates"] if (row["variable"], row["stratum"], row["species"]) == key)

    def mean(self, *key):
        return self.figure(*key)["mean"]


def dasos(*arguments, status=0, as_json=True):
    """Run the command in this process. Any exception that would show as a traceback fails the test."""
    result = CliRunner().invoke(main, [*map(str, arguments), *["--json"] * as_json], catch_exceptions=False)
    assert status is None or result.exit_code == status, result.stderr
    return Run(result.exit_code, result.stdout, result.stderr)


def write(folder, **tables):
    """Write each text as `name.csv` in a folder, and return the folder."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(dedent(text).strip() + "\n", encoding="utf-8")
    return folder


def valladolid():
    tables = [f"--{name}={shared(f'inventories/ifn3_valladolid_{name}.csv')}" for name in ("trees", "plots", "strata")]
    return [
        *tables, "--map", "dbh_mm=d1_mm,d2_mm", "--map", "species=species_code", "--alias", "926=Pinus pinaster",
        "--alias", "958=Populus x euramericana", "--nested", "ifn", "--equations", "ruiz-peinado,montero",
    ]  # fmt: skip


def submission(plot, *diameters, instance="", replaces="", species="23", more=""):
    """A record as the project's own form writes it, with a tree for each root-collar diameter."""
    trees = "".join(
        f"<trees><this_tree><tree_id>{n}</tree_id><status>live</status><species>{species}</species>"
        f"<dtoc_cm>{d}</dtoc_cm><dbh_cm/><height_m/></this_tree></trees>"
        for n, d in enumerate(diameters, 1)
    )
    meta = f"<instanceID>uuid:{instance}</instanceID>" * bool(
        instance
    ) + f"<deprecatedID>uuid:{replaces}</deprecatedID>" * bool(replaces)
    return f'<data id="f" version="1"><plot_id>{plot}</plot_id>{more}{trees}<meta>{meta}</meta></data>'.encode()


def small_project(name="Monte", codes=("A", "B", "C"), *flags):
    """A stored project of 10 ha with plots of 400 m², so that each tree stands for 25 a hectare."""
    rows = "\n".join(f"{code},s,400,{-4 + n / 1000},41.5" for n, code in enumerate(codes))
    write("design", plots=f"plot_id,stratum,area_m2,lon,lat\n{rows}", strata="stratum,area_ha\ns,10")
    return dasos("init", name, "--plots", "design/plots.csv", "--strata", "design/strata.csv", *flags).json


def start_server(*flags, port=0, verb="serve"):
    """`dasos serve` in a process of its own, on loopback. Returns the process and what it printed."""
    command = [sys.executable, "-m", "inventory", verb, "--port", str(port), "--json", *map(str, flags)]
    with Path("server.log").open("ab") as log:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log)
    with process.stdout:
        line = process.stdout.readline()
    assert line, Path("server.log").read_text(encoding="utf-8")
    return process, json.loads(line)


@contextmanager
def serving(app):
    """An application under waitress in this process. Yields its address."""
    listener = Listener(app, "127.0.0.1", 0)
    try:
        yield f"http://127.0.0.1:{listener.port}"
    finally:
        listener.stop()
        if "dasos" in app.extensions:
            app.extensions["dasos"].database.close()


def send(client, base_url, xml, **photos):
    """POST a record as Collect does."""
    files = [("xml_submission_file", ("submission.xml", xml, "text/xml"))]
    files += [(name, (name, data, "image/jpeg")) for name, data in photos.items()]
    return client.post(
        f"{base_url}/submission?deviceID=collect:test", files=files, headers={"X-OpenRosa-Version": "1.0"}
    )


def doubts(run):
    """Each doubt by its code."""
    return {doubt["code"]: doubt for doubt in run.json["doubts"]}


def flags_of(answer):
    """An answer's options as they would be typed, taken from the text that is printed."""
    return shlex.split(answer["how"])


def answered(run, code, *arguments, which=0):
    """Run a command again, following one of the answers that a problem printed."""
    return dasos(*arguments, *flags_of(run.problem(code)["answers"][which]))


def phone_sends(*xmls):
    """Records through the project's own server. Returns what the phone is told of each."""
    from server import create_app

    url = dasos("crew", "add", f"cuadrilla {uuid4().hex[:6]}", "--server", "http://localhost").json["server_url"]
    app = create_app(os.environ.get("DASOS_DB"))
    with closing(app.extensions["dasos"].database):
        parts = ({"xml_submission_file": (io.BytesIO(xml), "s.xml")} for xml in xmls)
        replies = [app.test_client().post(f"{url}/submission", data=part) for part in parts]
    assert {reply.status_code for reply in replies} == {201}
    return [reply.text for reply in replies]


def states(*flags):
    return [(one["plot_id"], one["state"]) for one in dasos("records", *flags).json["records"]]


def expected_table(name, **reading):
    import pandas as pd

    return pd.read_csv(shared(f"inventories/expected/{name}.csv"), **reading)


def expected_values(name, case):
    """The quantities of one case, from a table that another program computed."""
    table = expected_table(name)
    assert (table.case == case).any()
    return dict(table[table.case == case][["quantity", "value"]].to_numpy())
