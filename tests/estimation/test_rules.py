import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import t

from tests.support import dasos, write


def plots_with(n, mean, sd, name="stock"):
    values = np.arange(n, dtype=float)
    values = mean + sd * (values - values.mean()) / values.std(ddof=1)
    write(name, plots="plot_id,v\n" + "\n".join(f"{name}{i},{value!r}" for i, value in enumerate(values.tolist())))
    return name


def ruled(rule, mean, half_width, *flags, n=10):
    source = plots_with(n, mean, half_width / t.ppf(0.95, n - 1) * math.sqrt(n))
    return dasos("estimate", source, "--variable", "v", "--area-ha", 2, "--rule", rule, *flags).json["deduction"]


def test_the_uncertainty_of_the_tool_s_example():
    run = dasos("estimate", plots_with(34, 45.328, 12.776), "--variable", "v", "--rule", "cdm-ar-tool14")
    assert run.json["deduction"]["uncertainty_pct"] == approx(8.18, abs=0.005)
    assert run.json["deduction"]["deducted_pct"] == 0


def test_exactly_fifteen_per_cent_is_in_the_lower_class():
    assert ruled("cdm-ar-tool14", 60, 9)["conservative_mean"] == approx(57.75)
    assert ruled("cdm-ar-tool14", 60, 9, "--baseline")["conservative_mean"] == approx(62.25)
    assert ruled("cdm-ar-tool14", 60, 9.001)["conservative_mean"] == approx(60 - 9.001 / 2)


@pytest.mark.parametrize(
    ("uncertainty", "cdm", "verra"),
    [(10, 0, 0), (12, 3, 2), (20, 10, 10), (30, 22.5, 20), (35, 35, 25), (101, 101, 100)],
)
def test_what_each_rule_takes(uncertainty, cdm, verra):
    taken = [ruled(rule, 100, uncertainty)["deducted_pct"] for rule in ("cdm-ar-tool14", "vm0047")]
    assert taken == approx([cdm, verra])


def test_the_rules_keep_their_own_confidence_and_variance():
    own = ruled("vm0047", 100, 12, "--confidence", 0.99, "--fpc", "--set", "area_m2=1000")
    assert (own["uncertainty_pct"], own["conservative_total"]) == approx((12, 196))


def test_the_plots_still_needed_are_the_fewest_that_reach_ten_per_cent():
    run = dasos("estimate", plots_with(20, 100, 40), "--variable", "v", "--rule", "vm0047")
    needed = next(n for n in range(2, 999) if t.ppf(0.95, n - 1) * 40 / math.sqrt(n) <= 10)
    assert run.json["deduction"]["more_plots"]["n_plots"] == needed - 20


def test_a_change_between_independent_samples():
    sources = plots_with(10, 50, 10, "a"), plots_with(20, 90, 20, "b")
    cdm, verra = (
        dasos("change", *sources, "--variable", "v", "--area-ha", 1, "--rule", rule).json["deduction"]
        for rule in ("cdm-ar-tool14", "vm0047")
    )
    errors = 10 / math.sqrt(10), 20 / math.sqrt(20)
    assert cdm["uncertainty_pct"] == approx(100 * math.hypot(1.833113 * errors[0], 1.729133 * errors[1]) / 40)
    assert verra["uncertainty_pct"] == approx(100 * 1.701131 * math.hypot(*errors) / 40)


def test_a_change_on_permanent_plots_takes_their_correlation():
    before, after = np.array([10.0, 20, 30, 45]), np.array([15.0, 27, 33, 55])
    for name, values in (("a", before), ("b", after)):
        write(name, plots="plot_id,v\n" + "\n".join(f"{n},{value}" for n, value in enumerate(values)))
    se = before.std(ddof=1) / 2, after.std(ddof=1) / 2
    joint = math.sqrt(se[0] ** 2 + se[1] ** 2 - 2 * np.corrcoef(before, after)[0, 1] * se[0] * se[1])
    own = dasos("change", "a", "b", "--variable", "v", "--rule", "vm0047").json["deduction"]
    assert own["deducted_pct"] == approx(100 * (2.353363 * joint / 6.25 - 0.10))
