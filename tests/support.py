"""Helpers shared by the tests."""

import json
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
from click.testing import CliRunner

from inventory.cli import main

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
