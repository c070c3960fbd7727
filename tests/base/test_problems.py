"""The catalogue of problems, and how a remedy names its options."""

import json
import re

import pytest

from inventory import Problem
from inventory.base.language import speaking
from inventory.base.problems import refusal
from inventory.base.wording import fill, in_voice
from server.pages.controls import OWN_DATA, PAGES
from tests import texts
from tests.support import ROOT


def test_every_problem_raised_is_in_the_catalogue_with_its_values_and_none_is_idle():
    wordings, raised = texts.wordings(), texts.raised()
    assert {key for key, _, _ in raised} == set(wordings)
    for key, _, names in raised:
        wanted = texts.placeholders(f"{wordings[key].cause} {wordings[key].remedy}")
        assert None in names or wanted <= {*names, "count"}, key


def test_no_remedy_names_a_flag_outside_a_quoted_command():
    written = [re.sub("`.*?`", "", f"{one.cause} {one.remedy}") for one in texts.wordings().values()]
    assert [text for text in written if "--" in text] == []


def test_an_option_is_a_flag_in_the_terminal_and_a_control_in_a_page():
    (problem,) = refusal("ambiguous_column", name="dbh_cm", headers="D, d", first="D").problems
    assert problem.remedy == 'Choose with --map "dbh_cm=D", or rename the others.'
    with in_voice(PAGES), speaking("es"):
        assert "“Se lee como”" in problem.remedy
        assert "--" not in problem.remedy


def test_what_a_user_typed_is_never_taken_for_an_option_or_a_placeholder():
    (problem,) = refusal("not_a_number", value="<map {x}>").problems
    assert problem.cause == "'<map {x}>' is not a number."


@pytest.mark.parametrize(
    "stored",
    json.loads((ROOT / "tests/fixtures/1.0/problems.json").read_text(encoding="utf-8")),
    ids=lambda stored: stored["stored"][0],
)
def test_a_problem_stored_by_release_1_0_shows_in_both_languages(stored):
    problem = Problem.from_json(stored["stored"])
    english = problem.cause, problem.remedy
    with speaking("es"):
        assert (english[0], problem.cause) == (stored["en"], stored["es"])
        assert problem.remedy != english[1] or not english[1]


# They are of files that only the terminal takes, or quote the names that another program's file must have.
QUOTES_CODES = {"bad_formula", "no_root_or_carbon_factor", "incomplete_strata", "needs_extra", "kobo_without_index"}


@pytest.mark.parametrize("voice", [PAGES, OWN_DATA])
@pytest.mark.parametrize("language", ["es", "en"])
def test_no_problem_names_a_flag_a_command_or_a_code_on_a_page(voice, language):
    with in_voice(voice), speaking(language):
        said = {
            key: " ".join(fill(text, dict.fromkeys(texts.placeholders(text), "…")) for text in (own.cause, own.remedy))
            for key, own in texts.wordings().items()
        }
    assert {key for key, text in said.items() if re.search(r"--|`|docs/|\w_\w|\[|<", text)} == QUOTES_CODES


def test_a_page_words_our_codes_and_figures_and_leaves_the_user_s_alone():
    with in_voice(PAGES), speaking("es"):
        (lacking,) = refusal("no_equation", species="Other broadleaves", sets="plantation, own.csv").problems
        (area,) = refusal("more_than_there_is", stratum="1.2", area=12.5).problems
        (typed,) = refusal("not_a_number", value="1.2.3 all dbh_cm").problems
        assert "Otras frondosas en Plantaciones jóvenes, own.csv" in lacking.cause
        assert ("1.2" in area.cause, "12,5 ha" in area.cause) == (True, True)
        assert "'1.2.3 all dbh_cm'" in typed.cause
