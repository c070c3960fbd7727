"""The error budget, worked by hand from equations of one's own."""

import math

from pytest import approx

from tests.support import dasos, write

# W = 0.1·dn², so that trees of 10 and 20 cm weigh 10 and 40 kg. With no roots and 0.5 of carbon, CO₂ is 11/6 of that.
OWN = """
    species,component,part,formula,carbon_fraction,citation,a,b,se_ln_a,se_b,correlation,residual_sd,site_sd
    Pinus pinea,total,above,0.1*dn^2,0.5,ours,0.1,2,0.3,0.1,-0.9,0.2*w,0.15
    Pinus pinea,roots,below,0*dn,0.5,ours,,,,,,,
"""
FLAGS = ["--set", "area_m2=100", "--equations", "own.csv", "--total-error"]
EACH = 100 / 2 / 1000 * 11 / 6  # what a kilogram adds to the mean of two plots


def stand(name, *diameters):
    rows = (f"{plot},1,23,{dbh}" for plot, dbh in zip("AB", diameters, strict=True))
    return write(name, trees="\n".join(["plot_id,tree_id,species,dbh_cm", *rows]))


def of_parameters(kg, kg_by_log):
    return EACH * math.sqrt((0.3 * kg) ** 2 + (0.1 * kg_by_log) ** 2 - 2 * 0.9 * 0.3 * 0.1 * kg * kg_by_log)


def test_a_stock():
    write(".", own=OWN)
    run = dasos("estimate", stand("now", 10, 20), *FLAGS, "--rule", "vm0047")
    terms = [EACH * 30, of_parameters(50, 10 * math.log(10) + 40 * math.log(20)), EACH * math.hypot(2, 8), EACH * 7.5]
    names = ("sampling_se", "parameter_se", "residual_se", "site_se", "total_se")
    assert [run.json["uncertainty"][name] for name in names] == approx([*terms, math.hypot(*terms)])
    assert run.json["deduction"] == dasos("estimate", "now", *FLAGS[:-1], "--rule", "vm0047").json["deduction"]


def test_a_change_shares_its_equation_between_the_dates():
    write(".", own=OWN)
    arguments = ["change", stand("then", 10, 20), stand("now", 20, 30), *FLAGS]
    whole = dasos(*arguments).json["uncertainty"]
    assert whole["parameter_se"] == approx(of_parameters(80, 90 * math.log(30) - 10 * math.log(10)))
    assert (whole["site_se"], whole["residual_se"]) == approx((EACH * 0.15 * 80, EACH * math.hypot(2, 8, 8, 18)))
    assert "The whole error" in dasos(*arguments, as_json=False).out


def test_what_no_source_allows_is_unknown_and_what_is_assumed_says_so():
    write("field", trees="plot_id,species,dbh_cm,height_m\nA,23,20,9\nB,23,30,11")
    arguments = ["estimate", "field", *FLAGS, "--equations", "ruiz-peinado"]
    whole, said = dasos(*arguments).json["uncertainty"], " ".join(dasos(*arguments, as_json=False).out.split())
    assert (whole["parameter_se"], whole["covered_pct"]["parameter"]) == (None, 0)
    assert all(words in said for words in ("unknown", "% or more", "Assumed: sites differ by 17 %"))
    young = dasos("estimate", "field", *FLAGS, "--equations", "plantation")
    assert young.json["uncertainty"]["site_se"] == approx(0.26 * young.mean("co2_t"))


def test_the_site_term_follows_the_mean_that_auxiliary_data_give():
    write("field", trees="plot_id,species,dbh_cm\nA,23,10\nB,23,20\nC,23,25\nD,23,14")
    write(".", own=OWN, cells="plot_id,h\nA,4\nB,8\nC,9\nD,6\n,9\n,8\n,9\n,7")
    run = dasos("estimate", "field", *FLAGS, "--auxiliary", "cells.csv", "--predictors", "h")
    assert run.json["uncertainty"]["site_se"] == approx(0.15 * run.mean("co2_t"))
