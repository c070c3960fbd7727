"""Planning in the pages, in Spanish, with no GIS file."""

import io
import math
import re
from pathlib import Path

import pytest
from flask import Flask, request
from matplotlib.image import imsave
from playwright.sync_api import expect

from tests.planning.boundaries import cadastral_gml, earth_kml
from tests.server.browsing import first_account, follow, look, press
from tests.support import dasos, phone_sends, send, serving, small_project, states, submission

# At zoom 16 a pixel is 1.786 m at this latitude.
M_PER_PIXEL = 2 * math.pi * 6_378_137 * math.cos(math.radians(41.6)) / 256 / 2**16


@pytest.fixture
def planning(server, page):
    first_account(page, server)
    follow(page, "Español")
    follow(page, "Planificar un proyecto")
    page.get_by_label("Nombre del proyecto").fill("El Pinar de Arriba")
    return page


def corners(page, *points):
    for x, y in (*points, points[0]):
        box = page.locator("#map").bounding_box()
        page.mouse.click(box["x"] + x, box["y"] + y)


def test_from_a_drawn_area_to_a_crew_s_code(planning, http):
    page = planning
    press(page, "No tengo archivo: dibujarlo")
    page.get_by_label("Ir a latitud").fill("41,6; -4,7")
    page.keyboard.press("Enter")
    corners(page, (100, 100), (300, 100), (300, 300), (100, 300))
    corners(page, (303, 102), (400, 100), (400, 300), (298, 301))  # its neighbour's corners are taken
    page.get_by_label("Estrato 1").fill("Solana")
    page.get_by_label("Estrato 2").fill("<b>Umbría</b>")
    look(page, "plan-draw")
    press(page, "Continuar")
    press(page, "Editar los estratos en el mapa")
    expect(page.get_by_label("Estrato 2")).to_have_value("Solana")
    page.get_by_role("button", name="Quitar").first.click()
    page.get_by_role("button", name="Deshacer").click()
    press(page, "Continuar")
    look(page, "plan-drawn")
    press(page, "Guardar el proyecto")
    areas = {row["stratum"]: row["area_ha"] for row in dasos("project").json["strata"]}
    square_ha = (200 * M_PER_PIXEL) ** 2 / 10_000
    assert areas == pytest.approx({"Solana": square_ha, "<b>Umbría</b>": square_ha / 2}, rel=0.01)
    follow(page, "Añadir una cuadrilla")
    page.get_by_label("Nombre de la cuadrilla").fill("Norte")
    press(page, re.compile("^Añadir y"))
    assert send(http, page.locator("#crew-url").inner_text(), submission("P001", 5)).status_code == 201


def test_a_corner_is_dragged_added_and_removed(planning):
    page = planning
    press(page, "No tengo archivo: dibujarlo")
    page.get_by_label("Ir a latitud").fill("41.6, -4.7")
    page.keyboard.press("Enter")
    corners(page, (100, 100), (300, 100), (300, 300), (100, 300))
    box = page.locator("#map").bounding_box()
    for start, end in (((300, 300), (300, 400)), ((200, 100), (200, 50))):
        page.mouse.move(box["x"] + start[0], box["y"] + start[1])
        page.mouse.down()
        page.mouse.move(box["x"] + end[0], box["y"] + end[1], steps=4)
        page.mouse.up()
    page.mouse.click(box["x"] + 100, box["y"] + 300, button="right")
    press(page, "Continuar")
    press(page, "Guardar el proyecto")
    (whole,) = dasos("project").json["strata"]
    assert whole["area_ha"] == pytest.approx((200 * 300 / 2 + 200 * 50 / 2) * M_PER_PIXEL**2 / 10_000, rel=0.015)


def test_a_background_is_asked_for_only_once_it_is_switched_on(planning, elsewhere):
    page, asked, tiles = planning, [], Flask(__name__)
    imsave(png := io.BytesIO(), [[0.2, 0.5], [0.5, 0.8]], format="png", cmap="Greens")
    tiles.before_request(lambda: asked.append(request.full_path) or (png.getvalue(), {"Content-Type": "image/png"}))
    with serving(tiles) as stand_in:
        elsewhere(stand_in, "https://www.ign.es", "https://tile.openstreetmap.org")
        press(page, "No tengo archivo: dibujarlo")
        page.get_by_label("Ir a latitud").fill("41.6 -4.7")
        page.keyboard.press("Enter")
        assert asked == []
        # 2^16 · (180 − 4.7)/360 = 31912.4, and 2^15 · (1 − ln tan(45° + 20.8°)/π) = 24426.3.
        for name, tile in (
            ("PNOA", "tilematrix=16&tilerow=24426&tilecol=31912"),
            ("OpenStreetMap", "/16/31912/24426.png"),
        ):
            with page.expect_response(lambda reply, tile=tile: tile in reply.url):
                page.get_by_label(name).check()
            page.wait_for_load_state("networkidle")
            assert any(tile in path for path in asked)
        expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
        page.get_by_label("Sin fondo").check()
        page.unroute_all(behavior="wait")


def test_cadastral_files_give_the_references_and_the_design_is_replaced_before_field_work(planning):
    page = planning
    for n in (1, 2):
        Path(f"{n}.gml").write_bytes(cadastral_gml(f"47001A00{n}", 350_000 + 1000 * n, 300))
    page.get_by_label("Perímetro").set_input_files(["1.gml", "2.gml"])
    press(page, "Continuar")
    page.get_by_label("Radio (m)").fill("7,5")
    press(page, "Actualizar el mapa")
    press(page, "Guardar el proyecto")
    press(page, "Rediseñar")
    expect(page.get_by_label("Radio (m)")).to_have_value("7,5")
    page.get_by_label("O este número").fill("10")
    press(page, "Actualizar el mapa")
    page.get_by_label("Motivo").fill("Menos presupuesto")
    look(page, "plan-again")
    press(page, "Sustituir el diseño")
    project = dasos("project").json
    assert (project["n_plots"], project["strata"][0]["area_ha"]) == (10, pytest.approx(18))
    phone_sends(submission("P001", 5, instance="old"), submission("P065", 5, instance="new"))
    assert states() == [("P001", "held"), ("P065", "accepted")]
    page.reload()
    expect(page.get_by_role("button", name="Rediseñar")).to_have_count(0)
    follow(page, "Ajustes")
    expect(page.get_by_label("Referencias catastrales")).to_have_value("47001A001, 47001A002")


def test_named_polygons_are_strata_and_their_plots_are_reached_by_keyboard(planning):
    page = planning
    Path("monte.kml").write_bytes(earth_kml("Solana", "Umbría"))
    page.get_by_label("Perímetro").set_input_files("monte.kml")
    press(page, "Continuar")
    assert page.get_by_label("Campo de los estratos").locator("option").all_inner_texts()[1:] == ["Nombre"]
    press(page, "Guardar el proyecto")
    assert [row["stratum"] for row in dasos("project").json["strata"]] == ["Solana", "Umbría"]
    follow(page, "Campaña")
    page.locator("#map").focus()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="P001: sin medir")).to_be_focused()
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    code = page.locator(".cursor").get_attribute("aria-label").partition(":")[0]
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Parcela {code}")
    assert code != "P001"


def test_a_renamed_and_archived_project_still_takes_the_forms_on_its_phones():
    small_project("Monte")
    form = dasos("form").json["form_id"]
    assert dasos("project", "--rename", "Monte Alto", "--archive").json["name"] == "Monte Alto"
    phone_sends(submission("A", 5).replace(b'id="f"', f'id="{form}"'.encode()))
    assert (states(), dasos("form").json["form_id"]) == ([("A", "accepted")], form)
    small_project("Otro")
    assert dasos("project").json["name"] == "Otro"
    assert dasos("project", "--rename", "Monte Alto", status=1).codes == ["name_taken"]


def test_the_protocol_is_set_in_its_page_and_its_answers_are_reviewed_by_their_wording(page, server):
    first_account(page, server)
    small_project()
    page.goto(f"{server['url']}/language/es?next=/projects/1/protocol")
    for name in ("dtoc (cm)", "Diámetro de copa (m)"):
        page.get_by_label(name).uncheck()
    page.get_by_label("Especies propias").fill("Clon 7 = pino piñonero")
    press(page, "Guardar")
    page.get_by_role("textbox", name="Pregunta").fill("Defoliación")
    page.get_by_label("Sobre").select_option("tree")
    page.get_by_label("Máximo").fill("99,5")
    press(page, "Añadir la pregunta")
    look(page, "protocol")
    made = dasos("protocol").json
    assert (made["sizes"], made["species"]) == (["dbh_cm", "height_m"], {"Clon 7": "Pinus pinea"})
    assert made["questions"] == [
        {"label": "Defoliación", "of": "tree", "kind": "number", "choices": [], "required": False, "most": 99.5}
    ]
    phone_sends(submission("A", 5).replace(b"<dbh_cm/>", b"<q_defoliacion>12.5</q_defoliacion>"))
    page.goto(f"{server['url']}/projects/1/records/1")
    expect(page.get_by_label("Defoliación, fila 1")).to_have_value("12,5")
