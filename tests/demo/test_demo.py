import json
import subprocess
import sys
from pathlib import Path

from tests.support import dasos


def test_the_demo_runs_the_whole_chain_and_its_interval_holds_the_truth():
    run = dasos("demo")
    figure = run.figure("co2_t")
    assert (run.json["simulated"], run.json["verified"]) == (True, True)
    assert figure["ci_low"] < run.json["truth"]["co2_t"] / run.json["area_ha"] < figure["ci_high"]
    assert "Datos simulados" in Path("demo/report/report.html").read_text(encoding="utf-8")
    assert dasos("estimate", "--db", "demo/dasos.sqlite").figure("co2_t") == figure


def test_the_demo_never_replaces_other_work():
    Path("demo").mkdir()
    Path("demo/dasos.sqlite").write_text("mine")
    dasos("demo", status=1)
    assert Path("demo/dasos.sqlite").read_text() == "mine"


def test_the_demo_serves_its_project(http):
    command = [sys.executable, "-m", "inventory", "demo", "--serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, encoding="utf-8") as process:
        try:
            link = next(line.split()[-1] for line in process.stdout if "/welcome/" in line)
            assert http.get(link).status_code == 200
        finally:
            process.kill()


def test_help_loads_no_heavy_library():
    script = "import sys, json; from inventory.cli import main; main(['--help'], standalone_mode=False)"
    script += "; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1])
    assert not {"numpy", "pandas", "flask", "sqlalchemy"} & set(loaded)
