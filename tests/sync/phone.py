"""JavaRosa, the engine of ODK Collect, driven by a script."""

import shutil
import subprocess
from pathlib import Path

import pytest
import pyxform

from tests.support import ROOT

JAR = Path(pyxform.__file__).parent / "validators/odk_validate/bin/ODK_Validate.jar"
needs_java = pytest.mark.skipif(not shutil.which("javac"), reason="the form engine needs a Java development kit")
new_tree = "/data/trees[{}]/this_tree[1]/{}".format
earlier_tree = "/data/earlier_trees[{}]/earlier_tree[1]/{}".format


def fill_in(base, script):
    """Each step, as Phone.java reads them, with what the engine must answer."""
    steps = "\n".join(step.replace(" ", "\t", 3 if step.startswith("gps") else 2) for step, _ in script)
    command = [
        "java",
        "-Dstdout.encoding=UTF-8",
        "-Dfile.encoding=UTF-8",
        "-cp",
        JAR,
        ROOT / "tests/sync/Phone.java",
        base,
    ]
    phone = subprocess.run(command, input=steps, capture_output=True, encoding="utf-8")
    said = [line[2:] for line in phone.stdout.splitlines() if line.startswith("> ")]
    assert len(said) == len(script), (script[len(said)], phone.stderr[-2500:])
    wrong = [(step, answer, own) for (step, answer), own in zip(script, said, strict=True) if own != (answer or "ok")]
    assert not wrong, "\n".join(map(str, wrong))


def plot_steps(code, trees, slope=0):
    """For a protocol of dn and height."""
    script = [
        ("new", None),
        (f"text /data/plot_id {code}", "OK"),
        (f"number /data/arrival/slope_pct {slope}", "OK"),
        ("walk", None),
    ]
    for n, (dbh, height) in enumerate(trees, 1):
        script += [("add /data/trees", None)] * (n > 1)
        script += [
            (f"number {new_tree(n, 'dbh_cm')} {dbh}", "OK"),
            (f"number {new_tree(n, 'height_m')} {height}", "OK"),
        ]
    return [*script, ("send", "sent")]
