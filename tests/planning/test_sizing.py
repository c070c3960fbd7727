from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sampling.size import Population, allocate
from tests.support import dasos, shared, write

STRATA = "stratum,area_ha,mean,sd,cost\na,60,50,10,1\nb,30,100,40,4\nc,10,20,0.1,1"


def size(*flags, strata=None, status=0):
    return dasos("size", *flags, *(["--strata", write(".", s=strata) / "s.csv"] if strata else []), status=status)


def plots_of(run):
    return [row["n_plots"] for row in run.json["strata"]]


def test_cv_40_and_10_percent_take_64_plots():
    plan = size("--cv-pct", 40, "--error-pct", 10).json
    assert (plan["n_plots"], plan["expected_error_pct"]) == (64, approx(stats.t.ppf(0.975, 63) * 40 / 8))
    assert size("--cv-pct", 40, "--plots", 63).json["expected_error_pct"] > 10
    assert [row["n_plots"] for row in plan["error_table"]] == [16, 32, 48, 64, 96, 128, 256]


@pytest.mark.parametrize(
    ("allocation", "plots"), [("proportional", [55, 28, 9]), ("neyman", [30, 60, 2]), ("cost", [45, 45, 2])]
)
def test_allocations_by_hand(allocation, plots):
    assert plots_of(size("--plots", 92, "--allocation", allocation, strata=STRATA)) == plots


def test_no_smaller_plan_meets_the_target():
    def error(n):
        return stats.t.ppf(0.975, sum(n) - 3) * np.sqrt(36 / n[0] + 144 / n[1] + 1e-4 / n[2]) / 62

    best = min(a + b + 2 for a, b in product(range(2, 40), repeat=2) if error((a, b, 2)) <= 0.1)
    assert size("--error-pct", 10, "--allocation", "neyman", strata=STRATA).json["n_plots"] == best


def test_an_allocation_always_adds_up():
    rng = np.random.default_rng(1)
    for _ in range(200):
        shares = rng.lognormal(0, 3, rng.integers(1, 12))
        least, extra = rng.integers(1, 30, len(shares)), rng.integers(0, 500)
        units = allocate(least.sum() + extra, shares, least)
        assert (units.sum(), (units >= least).all()) == (least.sum() + extra, True)


def test_ar_tool03_by_hand():
    # 1.96² · 40² / 10² = 61.5. With N = 250: 49.3, which is over 5 % of the area, so 49.3 / (1 + 49.3/250) = 41.2.
    flags = ["--cv-pct", 40, "--error-pct", 10, "--method", "ar-tool03"]
    assert (size(*flags).json["n_plots"], size(*flags).codes) == (62, ["tool03_falls_short"])
    assert size(*flags, "--area-ha", 10, "--plot-area-m2", 400).json["n_plots"] == 42
    # First 15.4, so t has 15 degrees of freedom: 2.131² · 4 = 18.2.
    assert size("--cv-pct", 20, *flags[2:]).json["n_plots"] == 19


def test_the_plantation_preset_allows_for_mortality():
    # t(9) · 40 / √10 = 28.6 %, and 10 / (0.5 · 0.9) = 22.2.
    plan = size("--cv-pct", 40, "--preset", "plantation").json
    assert (plan["n_before_mortality"], plan["n_plots"]) == (10, 23)


def test_assurance_buys_a_better_chance():
    plan = size("--cv-pct", 40, "--error-pct", 10, "--assurance", 0.9).json
    n = plan["n_plots"]
    assert plan["chance_pct"] == approx(
        100 * stats.chi2.cdf((n - 1) * n * (10 / 40 / stats.t.ppf(0.975, n - 1)) ** 2, n - 1)
    )
    assert 90 <= plan["chance_pct"] < 93


def test_a_pilot_gives_the_spreads():
    pilot = shared("inventories/exfm1_plots.csv")
    plan = size("--pilot", pilot, "--variable", "vwb_m3ha", "--error-pct", 5).json
    # R survey: stratum 1 has mean 60.1429 and SE 6.11274 on 7 plots.
    assert plan["strata"][0]["cv_pct"] == approx(100 * 6.11274457657961 * 7**0.5 / 60.1428571428571)
    assert plan["expected_error_pct"] <= 5


def test_too_few_plots_for_the_strata_are_refused():
    assert size("--plots", 5, strata=STRATA, status=1).codes == ["too_few_plots"]


@pytest.mark.parametrize(
    ("flags", "along", "across"),
    [
        ([40, "--radius-m", 10], 10.770, 10),
        ([75, "--length-m", 20, "--width-m", 8], 25, 8),
        ([9, "--radius-m", 10], 10, 10),
    ],
)
def test_tape_distances(flags, along, across):
    result = dasos("slope", "--slope-pct", *flags).json
    assert (result["along_slope_m"], result["across_slope_m"]) == approx((along, across), abs=5e-4)


def test_the_tape_table_prints(tmp_path):
    dasos("slope", "--radius-m", 10, "--out", "tape.html")
    assert "10.77" in (tmp_path / "tape.html").read_text(encoding="utf-8")


def test_a_small_pilot_lowers_the_chance_of_a_plan():
    # A variance of 3 degrees of freedom is over the true one 39.2 % of the time, and under 0.1948 of it 10 %.
    pilot, many = Population(np.ones(1), np.ones(1), np.ones(1), 1e4, pilot_units=3), np.array([100_000])
    error = pilot.error(many, 0.95)
    assert pilot.chance(many, 0.95, error) == approx(0.392, abs=0.001)
    assert pilot.error(many, 0.95, 0.9) == approx(error / (0.5844 / 3) ** 0.5, rel=1e-3)
