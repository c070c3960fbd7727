"""The same trees at two dates, with something else recorded differently."""

import pytest
from pytest import approx

from tests.support import answered, dasos, doubts, write

PLOTS = ["--set", "area_m2=500"]


def dates(was, now, columns):
    for name, own in (("then", was), ("now", now)):
        rows = (f"{plot},1,{dbh},12,{own}" for plot, dbh in zip("ABC", (20, 25, 30), strict=True))
        write(name, trees="\n".join([f"plot_id,tree_id,dbh_cm,height_m,{columns}", *rows]))
    return ["change", "then", "now"]


@pytest.mark.parametrize(
    ("columns", "was", "now", "flags", "code", "variable"),
    [
        (
            "species,wood_density",
            "Inga alba,0.9",
            "Inga alba,",
            [*PLOTS, "--equations", "chave-2014"],
            "densities_changed",
            "co2_t",
        ),
        ("species,form", "23,3", "23,2", [*PLOTS, "--volume", "ifn3", "--province", 47], "forms_changed", "volume_m3"),
        ("species,baf", "23,2", "23,4", [], "plots_resized", "co2_t"),
    ],
)
def test_it_is_a_doubt_whose_answer_gives_no_change(columns, was, now, flags, code, variable):
    arguments = [*dates(was, now, columns), *flags]
    run = dasos(*arguments)
    assert code in doubts(run) and run.mean(variable) != 0
    assert answered(run, code, *arguments).mean(variable) == approx(0, abs=1e-9)


def test_trees_renamed_to_a_species_with_no_equation_are_no_silent_loss():
    run = dasos(*dates("27", "469", "species"), *PLOTS, "--equations", "ruiz-peinado", "--allow-no-equation")
    assert ("left_out_changed" in doubts(run), run.json["left_out"][0]["basal_area_pct"]) == (True, 100)


def test_the_site_error_of_a_change_counts_the_area_that_was_lost():
    arguments = [*dates("23", "23", "species"), *PLOTS, "--equations", "montero", "--total-error"]
    write("then", strata="stratum,area_ha\ns,10")
    write("now", strata="stratum,area_ha,lost_ha\ns,6,4", trees="plot_id,tree_id,dbh_cm,species\nA,1,21,23\nB,1,26,23")
    run = dasos(*arguments)
    assert run.json["uncertainty"]["site_se"] == approx(-0.17 * run.mean("co2_t"))
