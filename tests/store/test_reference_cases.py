"""The reference inputs of later campaigns that release 1.0 got wrong."""

import shlex
import shutil

import pytest
from pytest import approx

from tests.support import answered, dasos, shared


def run_case(case):
    shutil.copytree(shared(f"cases/campaigns/{case}"), ".", dirs_exist_ok=True)
    lines = shared(f"cases/campaigns/{case}/case.txt").read_text(encoding="utf-8").splitlines()
    return [dasos(*shlex.split(line)[1:]) for line in lines if line.startswith("dasos ")][-1]


@pytest.mark.parametrize(
    ("case", "right"), [("change-stratum", 241.9), ("import-drops-trees", 91.0), ("import-rectangle", 71.4)]
)
def test_the_total(case, right):
    assert run_case(case).figure("co2_t")["total"] == approx(right, abs=0.05)


def test_a_slope_recorded_otherwise():
    assert answered(run_case("change-slope"), "plots_resized", "change", "before", "after").mean("co2_t") == approx(0)
