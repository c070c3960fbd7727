import csv
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inventory import DataError
from inventory.allometry.flags import Flag
from inventory.allometry.routes import Route
from inventory.allometry.sizes import Feed
from inventory.allometry.weigh import weigh
from inventory.catalogue import wood
from inventory.catalogue.equations import BUILT_IN, VARIABLES, built_in_set
from inventory.catalogue.files import DATA, rows
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import all_species, resolve_species
from inventory.catalogue.volumes import ifn3_table
from inventory.estimation.options import Options
from inventory.estimation.tree_list import weigh_list
from inventory.records.inventory import Inventory
from tests.support import dasos, shared


@pytest.mark.parametrize(
    ("name", "species"),
    [
        ("23", "Pinus pinea"), ("023", "Pinus pinea"), ("Pinus pinea L.", "Pinus pinea"), ("P. pinea", "Pinus pinea"),
        ("pinus_pinea", "Pinus pinea"), ("PINO PIÑONERO", "Pinus pinea"), ("pino pinonero", "Pinus pinea"),
        ("stone pine", "Pinus pinea"), ("Pinus radiata D. Don", "Pinus radiata"), ("Q.ilex", "Quercus ilex"),
        ("Quercus ilex subsp. ballota (Desf.) Samp.", "Quercus ilex"), ("encina", "Quercus ilex"),
        ("Pinus nigra subsp. salzmannii (Dunal) Franco", "Pinus nigra"), ("Betula sp.", "Betula spp."),
        ("Populus × euramericana (Dode) Guinier", "Populus x canadensis"), ("Larix", "Larix spp."),
        ("Pseudotsuga menziesii (Mirb.) Franco", "Pseudotsuga menziesii"), ("Coníferas", "Other conifers"),
    ],
)  # fmt: skip
def test_a_species_is_known_by_any_of_its_names(name, species):
    assert resolve_species(name).name == species


@pytest.mark.parametrize(
    ("name", "code", "suggestion"),
    [
        ("P. nigra", "ambiguous_species", "Populus nigra"),
        ("pino negral", "ambiguous_species", "Pinus pinaster"),
        ("roble", "ambiguous_species", "Quercus robur"),
        ("Pinus pinae", "unknown_species", "Pinus pinea"),
        ("Populus", "unknown_species", "Populus alba"),
        ("Pinus pinea y Quercus ilex", "unknown_species", "--alias"),
        ("Pinus pinea/pinaster", "unknown_species", "--alias"),
        ("Pinus pinea?", "unknown_species", "Pinus pinea"),
        ("926", "unknown_species", "--alias"),
    ],
)
def test_a_doubtful_name_is_never_guessed(name, code, suggestion):
    with pytest.raises(DataError) as caught:
        resolve_species(name)
    assert caught.value.problems[0].code == code
    assert suggestion in str(caught.value)


def test_every_row_cites_a_known_publication_and_names_known_species():
    keys = {row["key"] for row in rows("publications")}
    assert {wood.CITATION, ifn3_table(47).rows[0]["citation"]} <= keys  # these large tables have one source each
    for path in DATA.rglob("*.csv"):
        name = path.relative_to(DATA).with_suffix("").as_posix()
        for row in rows(name) if name not in ("publications", "wood_density", "ifn3_volume") else ():
            assert row["citation"].partition(":")[0] in keys, name
            if "species" in row and name != "root_ratios":
                assert set(row["species"].split("|")) <= {*all_species(), "*"}, name


def test_the_plantation_set_is_complete():
    models = [row["model"] for row in built_in_set("plantation").rows]
    assert [models.count(str(n)) for n in range(1, 9)] == [19, 19, 18, 19, 18, 3, 4, 4]
    assert len(rows("dtoc_dn")) == 24


def test_montero_agrees_with_the_multipliers_of_the_reference_transcription():
    with shared("coefficients/montero_2005.csv").open(encoding="utf-8") as file:
        reference = [row for row in csv.DictReader(file) if row["component"] in ("aboveground total", "roots")]
    for row in reference:
        (equation,) = built_in_set("montero").by_taxon[resolve_species(row["species"]).name]
        (component,) = equation.part("below" if row["component"] == "roots" else "above")
        a, b = map(float, re.split(r"\*d\^", row["formula_kg_d_cm"]))
        assert component.formula({"dn": 25}) == approx(a * 25**b, rel=1e-5)


@pytest.mark.parametrize("name", BUILT_IN[1:])
def test_no_adult_equation_is_negative_or_falling_without_a_flag(name):
    for taxon, equation in ((taxon, one) for taxon, own in built_in_set(name).by_taxon.items() for one in own):
        low, high = equation.dbh_range_cm
        dn = np.geomspace(max(low, 5), min(high, 80), 400)
        for height in (np.full(400, 4.0), np.full(400, 30.0), 1.3 + 0.5 * dn):
            values = {"dn": dn, "h": height, "dtoc": dn * np.nan, "crown": dn * np.nan, "wd": np.full(400, 0.6)}
            result = weigh(
                Route(equation, Flag(0)),
                all_species()[taxon.replace("*", "Other broadleaves")],
                Feed(values, np.ones(400), dn < 0),
                np.full(400, 20.0),
            )
            negative = np.any([component.formula(values) < 0 for component in equation.components], axis=0)
            flagged = result.flags & int(Flag.FALLING_EQUATION | Flag.COMPONENT_CLAMPED) != 0
            assert (result.agb_kg > 0).all(), equation.id
            assert flagged[negative].all(), equation.id
            assert (flagged[:-1] | flagged[1:])[np.diff(result.agb_kg) < 0].all(), equation.id


@pytest.mark.parametrize("diameter", ["dtoc_cm", "dbh_cm"])
def test_every_plantation_equation_is_positive_and_rises_from_seedling_to_pole(diameter):
    d = np.geomspace(0.2, 35, 200)
    for taxon in built_in_set("plantation").by_taxon:
        trees = pd.DataFrame({"species": taxon, diameter: d, "height_m": 0.6 * d**0.9, "source_row": 0})
        weighed = weigh_list(Inventory(trees[:0], trees[:0], trees), Options()).trees
        assert (weighed.agb_kg > 0).all(), taxon
        assert (weighed.groupby("equation").agb_kg.diff().dropna() > 0).all(), taxon


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('x')",
        "dn.real",
        "d^2",
        "log(dn)",
        "dn if h else 1",
        "[dn]",
        "'a'",
        "0,5*dn",
        "dn # h",
        "(" * 400,
    ],
)
def test_a_formula_is_arithmetic_and_nothing_else(text):
    with pytest.raises(DataError, match="bad_formula"):
        parse_formula(text, VARIABLES)


def test_a_formula_follows_the_usual_precedence_and_cannot_hang():
    assert parse_formula("-dn^2 + 2*h^-1 + (dn>2)*10", VARIABLES)({"dn": 3, "h": 4}) == 1.5
    assert parse_formula("9^9^9^9", VARIABLES)({}) == np.inf


def test_models_shows_formulas_and_citations():
    text = dasos("models", "pino", "piñonero", as_json=False).out
    for expected in ("0.1417*(dtoc^2*h)^0.7757", "Tabla 1.4", "Ruiz-Peinado et al. 2011", "6.179+0.979*dn", "0.508"):
        assert expected in text
    assert {model["set"] for model in dasos("models").json["models"]} == set(BUILT_IN)
