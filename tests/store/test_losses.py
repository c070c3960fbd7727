"""What stood on lost ground is counted once, and from its own plots."""

import pytest
from pytest import approx

from tests.support import dasos, small_project, write

STEMS = {"A": 1, "B": 2, "C": 3, "D": 6}  # a tree in 400 m² stands for 25 a hectare, and the stratum has 10 ha
WHY = ("--reason", "Fire")


def measure(plots, year, *flags):
    rows = (f"{plot},{n},23,{5 + n},{year}-05-10" for plot in plots for n in range(STEMS[plot]))
    write("in", trees="\n".join(["plot_id,tree_id,species,dtoc_cm,date", *rows]))
    dasos("import", "--trees", "in/trees.csv", *flags)


def lose(area_ha, *more):
    dasos("campaign", "lose", *more, "--area-ha", area_ha, *WHY)


def stems_gained(before="1", after="2"):
    return dasos("change", before, after, "--strict").figure("stems")["total"]


@pytest.fixture(autouse=True)
def second_campaign():
    small_project("Monte", "ABCD")
    measure("ABCD", 2020)
    dasos("campaign", "add", 2)


def test_new_ground_of_the_same_size_does_not_hide_a_fire():
    lose(2)
    write("more", strata="stratum,area_ha\ns,10")
    dasos("campaign", "update", "--strata", "more/strata.csv", *WHY)
    measure("ABCD", 2025)
    assert stems_gained() == approx(-2 * 25 * 3)


def test_each_fire_is_valued_by_its_own_plots():
    lose(1, "--plots", "D")
    lose(4)
    measure("ABC", 2025)
    assert stems_gained() == approx(-1 * 25 * 6 - 4 * 25 * 3)


def test_a_plot_dropped_for_another_reason_did_not_burn():
    dasos("campaign", "update", "--without", "D", *WHY)
    lose(2)
    measure("ABC", 2025)
    assert (stems_gained(), "measured_once" in dasos("change", 1, 2).codes) == (approx(-2 * 25 * 3), True)


@pytest.mark.parametrize(("already", "lost"), [((), 2 * 6), ((2, "--plots", "D"), 2 * 6), ((3,), 2 * 6 + 3 * 3)])
def test_a_loss_reaches_the_campaigns_that_follow_once(already, lost):
    dasos("campaign", "add", 3)
    if already:
        lose(*already)
    lose(2, "2", "--plots", "D")
    measure("ABC", 2030)
    assert stems_gained("1", "3") == approx(-25 * lost)


def test_but_not_a_closed_one_and_then_nothing_changes():
    dasos("campaign", "add", 3)
    measure("ABCD", 2030)
    dasos("campaign", "close")
    assert dasos("campaign", "lose", 2, "--area-ha", 2, *WHY, status=1).codes == ["campaign_closed"]
    measure("ABCD", 2025, "--campaign", 2)
    assert stems_gained() == 0


def test_an_import_is_still_retraced_and_read_again_when_one_of_its_plots_has_gone():
    measure("ABCD", 2025)
    dasos("review", "reject", 8, *WHY)
    lose(2, "--plots", "D")
    dasos("report", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"
    assert dasos("estimate", "--where", "tree_id=0").mean("stems") == approx(25)
