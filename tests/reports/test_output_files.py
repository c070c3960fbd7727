"""Files are replaced together or not at all."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import dasos, write


def reported(diameter, status=0):
    write("in", plots="plot_id,area_m2\nA,400\nB,400", trees=f"plot_id,species,dtoc_cm\nA,23,{diameter}\nB,23,5")
    return dasos("report", "in", "--out", "out", status=status)


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("failing", range(6))
def test_a_file_that_cannot_be_replaced_leaves_all_the_old_ones(monkeypatch, failing):
    reported(5)
    before, rename, calls = contents(), Path.rename, iter(range(99))

    def locked(path, target):
        if next(calls) == failing:
            raise PermissionError(13, "It is open in another program")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    assert (reported(9, status=1).codes, contents()) == (["cannot_write"], before)


@pytest.mark.parametrize("command", ["report in --out out", "design b.geojson --plots 6 --seed 1 --out plan"])
def test_a_full_disk_is_a_coded_error(command):
    resource = pytest.importorskip("resource")
    reported(5)
    ring = [[-4.71, 41.6], [-4.70, 41.6], [-4.70, 41.61], [-4.71, 41.6]]
    Path("b.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    before = contents()
    run = subprocess.run(
        [sys.executable, "-m", "inventory", *command.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (run.returncode, "[cannot_write]" in run.stderr, contents()) == (1, True, before)
