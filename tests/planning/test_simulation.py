"""A short, seeded run of the simulation in `tests/benchmarks`. Its limits allow for three Monte Carlo errors."""

import pytest

from inventory.planning.options import DesignOptions
from tests.benchmarks import simulation
from tests.support import shared

DRAWS = 80


@pytest.mark.parametrize("case", simulation.UNBIASED, ids=lambda case: f"{case[0].__name__}: {case[1]}")
def test_layouts_are_unbiased_and_their_intervals_cover(case):
    stand, _, design, estimating = case
    if stand is simulation.longleaf:
        shared("inventories/longleaf_mapped.csv")
        assert stand().truth == pytest.approx(12.109384)
    bias, error, coverage = simulation.simulate(stand(), DesignOptions(**design), DRAWS, **estimating)
    assert abs(bias) < 3 * error
    assert coverage > 90 - 3 * (90 * 10 / DRAWS) ** 0.5


def test_a_plan_with_assurance_meets_its_target_as_often_as_stated():
    _, stated, met = simulation.plans_met("grid", 0.9, DRAWS)
    assert met > stated - 3 * (90 * 10 / DRAWS) ** 0.5
