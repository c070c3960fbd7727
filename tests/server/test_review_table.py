"""Mending a record's trees in the page, in Spanish."""

import pytest
from playwright.sync_api import expect

from tests.server.browsing import Clicks, first_account, follow, look, press
from tests.support import dasos, phone_sends, small_project, states, submission


@pytest.fixture
def record(server, page):
    def opened(xml):
        first_account(page, server)
        small_project()
        phone_sends(xml)
        page.goto(f"{server['url']}/projects/1")
        follow(page, "Español")
        return page

    return opened


def test_one_species_is_mended_on_twenty_trees_in_eight_clicks(record):
    right = submission("A", *range(5, 10), species="45").split(b"<trees>", 1)[1].split(b"<meta>")[0]
    page = record(
        submission(
            "A", *range(5, 25), species="pno", more=f"<trees>{right.decode()}".replace("<tree_id>", "<tree_id>9")
        )
    )
    clicks = Clicks(page)
    clicks.follow("Revisión")
    clicks.follow("A (#1)")
    expect(page.locator("[aria-invalid]")).to_have_count(20)
    look(page, "record-table")
    clicks.choose("Marcar", "pno")
    clicks.type("Por", "Pinus pinea")
    clicks.type("Motivo de estos cambios", "Abreviatura de la cuadrilla")
    clicks.follow("Guardar los árboles", "button")
    assert clicks.count <= 8
    expect(page.get_by_text("Especie: pno → Pinus pinea (filas 6–25)")).to_be_visible()
    stored = dasos("records", 1).json
    assert (stored["state"], len(stored["versions"])) == ("accepted", 2)
    assert [tree["species"] for tree in stored["trees"]] == ["Quercus ilex"] * 5 + ["Pinus pinea"] * 20


def test_a_cell_that_was_not_read_shows_what_was_typed_and_is_never_dropped_unsaid(record):
    page = record(submission("A", 5, "6..5", 7, "8o", 9).replace(b"<height_m/>", b"<height_m>3</height_m>"))
    page.goto(page.url + "/records/1")
    assert [one.input_value() for one in page.locator("[aria-invalid]").all()] == ["6..5", "8o"]
    page.get_by_label("Motivo de la decisión").fill("Visto")
    press(page, "Aprobar")
    expect(page.get_by_role("alert")).to_contain_text("'8o' no se pudo leer")
    page.get_by_label("Marcar fila 1").check()
    page.get_by_label("dtoc (cm), fila 2").fill("seis")
    page.get_by_label("Motivo de estos cambios").fill("Según el estadillo")
    press(page, "Quitar los árboles marcados")
    expect(page.get_by_label("dtoc (cm), fila 2")).to_have_value("seis")  # refused, and nothing typed is lost
    page.get_by_label("dtoc (cm), fila 2").fill("6,5")
    press(page, "Quitar los árboles marcados")
    expect(page.get_by_label("dtoc (cm), fila 3")).to_have_value("8o")  # it moved up with its tree
    assert states() == [("A", "held")]
    page.get_by_label("Dejar en blanco").check()
    page.get_by_label("Motivo de la decisión").fill("Ilegible")
    press(page, "Aprobar")
    expect(page.get_by_text("dtoc (cm): 8o → – (fila 3)")).to_be_visible()
    assert [tree.get("dtoc_cm") for tree in dasos("records", 1).json["trees"]] == [6.5, 7, None, 9]
    dasos("report", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["ok"]


def test_the_command_names_every_value_that_approving_drops():
    small_project()
    phone_sends(submission("A", *(f"{n}x!" for n in range(60))).replace(b"<height_m/>", b"<height_m>3</height_m>"))
    assert dasos("review", "approve", 1, "--reason", "ok").codes == ["value_dropped"] * 60
