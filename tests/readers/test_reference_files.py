"""The reference inputs that release 1.0 got wrong, and clean files, which must raise no doubt."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from tests.support import dasos, flags_of, shared, valladolid

# The variable, whether its mean or its total, and the value that the case gives as right.
CO2 = ("co2_t", "total")
RIGHT = {
    "blank-plot-status": (*CO2, 91.0), "blank-radius": (*CO2, 91.0), "composite-plot-key": ("stems", "mean", 30),
    "dead-column-unread": ("agb_t", "mean", 6.69), "diameter-header-unread": ("agb_t", "mean", 13.54),
    "empty-plot-zero-factor": ("stems", "mean", 25), "girth": ("basal_area_m2", "mean", 1.89),
    "girth-mapped": (*CO2, 99.0), "hidden-row": (*CO2, 99.0), "ifn-grads": ("stems", "mean", 28.29),
    "ifn-status-codes": ("stems", "mean", 14.15), "ifn-stratum-00": ("stems", "mean", 14.15),
    "merge-strata": (*CO2, 452.2), "nested-spreads": ("stems", "mean", 191.0), "pasted-twice": (*CO2, 189.9),
    "plot-variable-per-plot": ("Volumen (m3)", "total", 3100), "plots-unknown-slope": (*CO2, 115.4),
    "second-file-unread": (*CO2, 99.0), "seedling-height-cm": ("co2_t", "mean", 0.0119),
    "set-plot-id": ("stems", "mean", 20), "sheet-name": ("stems", "mean", 150), "sheet-per-plot": (*CO2, 99.0),
    "slope-percent-format": (*CO2, 128.7), "tally-matrix": ("stems", "mean", 51 / 3 / 0.0314159),
    "tree-number-as-count": (*CO2, 99.0), "two-visits-one-table": ("stems", "mean", 30),
    "unvisited-as-zero": (*CO2, 99.0), "variable-called-unused": ("vol", "mean", 5),
    "wide-remeasurement": ("basal_area_m2", "mean", 0.375), "zero-dbh-failures": ("stems", "mean", 250),
}  # fmt: skip


def commands_of(case):
    shutil.copytree(shared(f"cases/reading/{case}"), ".", dirs_exist_ok=True)
    lines = shared(f"cases/reading/{case}/case.txt").read_text(encoding="utf-8").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("dasos ") and "check" not in line]


@pytest.mark.parametrize("case", RIGHT)
def test_the_printed_remedy_gives_the_right_value(case):
    variable, kind, right = RIGHT[case]
    for command in commands_of(case):
        run = dasos(*command, status=None)
        asked = [one for one in run.json.get("errors") or run.json["doubts"] if one.get("answers")]
        if asked := [one for one in asked if one["code"] != "beyond_young_stands"]:
            run = dasos(*command, *flags_of(asked[0]["answers"][0]))
        assert run.figure(variable)[kind] == approx(right, rel=3e-3)


@pytest.mark.parametrize(
    ("case", "status", "code"),
    [
        ("adult-default", 0, "beyond_young_stands"),
        ("area-ha-over-strata", 0, "strata_set_aside"),
        ("formula-no-value", 1, "formula_without_value"),
        ("overlap-across-strata", 0, "plots_overlap"),
    ],
)
def test_what_is_said_of_the_others(case, status, code):
    assert code in dasos(*commands_of(case)[0], status=status).codes


def test_a_pilot_needs_no_plot_code_and_an_added_sheet_changes_no_export():
    assert dasos(*commands_of("pilot-without-plot-id")[0]).json["n_plots"] > 2
    assert dasos(*commands_of("kobo-extra-sheet")[0]).mean("stems") == 25


def test_a_console_that_lacks_our_symbols_gets_plain_ones():
    commands_of("cp1252-deduction")
    command = [sys.executable, "-m", "inventory", "estimate", "in", "--rule", "cdm-ar-tool14"]
    shown = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert (b"?" in shown.stdout, b"->" in shown.stdout) == (False, True)


def test_valladolid_with_the_adult_equations_raises_no_doubt():
    assert dasos("estimate", *valladolid()).json["doubts"] == []


@pytest.mark.parametrize("name", ["exfm1", "exfm2", "exfm3", "exfm5"])
def test_nor_do_the_textbook_files(name):
    assert (
        dasos("estimate", "--plots", shared(f"inventories/{name}_plots.csv"), "--variable", "vwb_m3ha").json["doubts"]
        == []
    )
