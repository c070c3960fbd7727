"""Results over time, the forecast, pilots, check cruises, rotations and impacts, in Spanish."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.server.browsing import download, first_account, follow, look, press
from tests.support import dasos, phone_sends, small_project, submission, write


@pytest.fixture
def spanish(server, page):
    first_account(page, server)
    follow(page, "Español")
    return page


def visit(year, species, *sizes):
    more = f"<date>{year}-05-02</date>"
    phone_sends(
        *(
            submission(p, *(d + n for d in sizes), instance=f"{p}{year}", species=species, more=more)
            for n, p in enumerate("ABC")
        )
    )


def test_two_campaigns_lead_to_a_forecast_beside_them_and_a_verified_bundle_of_the_change(spanish):
    page = spanish
    small_project("Monte", "ABC", "--set", "age_years=6", "--campaign", 2020)
    visit(2020, "45", 3, 4)
    page.reload()
    follow(page, "Monte")
    follow(page, "Previsión")
    first = page.get_by_role("group", name="Rodal 1")
    for label, text in (("Especie", "Quercus ilex"), ("Superficie, ha", "10"), ("Año de plantación", "2014")):
        expect(first.get_by_label(label)).to_have_value(text)
    press(page, "Calcular y guardar")
    expect(page.get_by_role("alert")).to_contain_text("Al rodal 1 le falta")
    first.get_by_label("Plantas/ha").fill("800")
    page.get_by_label("Hasta la edad de").fill("20")
    look(page, "forecast-form")
    press(page, "Calcular y guardar")
    follow(page, "Resultados")
    follow(page, "Cerrar la campaña")
    press(page, "Cerrar la campaña")
    page.get_by_label("Nombre").fill("2025")
    press(page, "Añadir la campaña")
    visit(2025, "45", 7, 9)
    follow(page, "Previsión")
    look(page, "forecast")
    expected = dasos("forecast", "--species", "encina", "--density", 800, "--age", 11).json["co2_t_ha"]
    measured = dasos("estimate").mean("co2_t")
    row = (
        page.locator("tr", has=page.get_by_role("cell", name="2025", exact=True)).get_by_role("cell").all_inner_texts()
    )
    assert [row[1], row[2], row[5]] == ["11", *(f"{value:.2f}".replace(".", ",") for value in (expected, measured))]
    follow(page, "Resultados")
    expect(page.get_by_alt_text("A lo largo del tiempo")).to_be_visible()
    look(page, "results-over-time")
    assert (
        "calculator_inputs.xlsx"
        in zipfile.ZipFile(download(page, "Expediente para el registro de huella de carbono")).namelist()
    )
    follow(page, "Cambio desde 2020")
    bundle, report = download(page, "Paquete de auditoría"), download(page, "Informe").read_text(encoding="utf-8")
    follow(page, "dasos")
    follow(page, re.compile("^Verificar"))
    page.locator("input[type=file]").set_input_files(bundle)
    page.get_by_label("Huella").fill(re.search("--expect ([0-9a-f]{64})", report)[1])
    press(page, "Verificar")
    expect(page.locator(".done")).to_contain_text(f"{dasos('change', 2020, 2025).mean('co2_t'):.4f}".replace(".", ","))


def test_a_pilot_s_variation_goes_on_to_the_planner(spanish):
    page = spanish
    rows = [f"{plot},400,23,8" for plot, n in zip("ABC", (3, 5, 7), strict=True) for _ in range(n)]
    page.locator("input[type=file]").set_input_files(
        write(".", trees="\n".join(["plot_id,area_m2,species,dtoc_cm", *rows])) / "trees.csv"
    )
    press(page, "Ver el resultado")
    follow(page, re.compile("^Como muestreo piloto"))
    expect(page.locator(".headline")).to_contain_text("64 parcelas")  # 3, 5 and 7 vary by 40 %
    look(page, "sizing")
    follow(page, "Planificar un proyecto con esta variación")
    assert "cv_pct=40" in page.url


def test_a_check_cruise_is_drawn_blind_typed_in_and_compared(spanish, server):
    page = spanish
    small_project()
    visit(2020, "23", 11, 11)
    page.goto(f"{server['url']}/projects/1/results")
    follow(page, "Control de calidad")
    with page.expect_download() as started:
        page.get_by_role("button", name="Descargar").click()
    book = openpyxl.load_workbook(io.BytesIO(zipfile.ZipFile(started.value.path()).read("cruise.xlsx")))
    _strata, plots, trees, _lists = book.worksheets
    assert trees["A2"].value is None
    for row, (code, n) in enumerate(((cell.value, n) for cell in plots["A"][1:3] for n in (1, 2)), 2):
        for column, value in zip("ABDF", (code, n, "Pinus pinea", 10 + "ABC".index(code)), strict=True):
            trees[f"{column}{row}"] = value
    book.save("control.xlsx")
    page.get_by_label("El libro del control").set_input_files(Path("control.xlsx"))
    press(page, "Comparar")
    look(page, "cruise")
    assert page.locator("tr", has_text="dtoc (cm)").first.get_by_role("cell").all_inner_texts()[2:4] == ["4", "1,000"]


def test_a_rotation_and_an_impact_give_what_their_commands_do(spanish):
    page = spanish
    follow(page, re.compile("turno", re.IGNORECASE))
    for label, text in (
        ("Índice de sitio", "13"),
        ("Turno habitual", "100"),
        ("Turno alargado", "120"),
        ("Claras", "0:500; 30:350"),
    ):
        page.get_by_label(label).fill(text)
    press(page, "Calcular")
    look(page, "rotation")
    flags = ["--site-index", 13, "--schedule", "0:500,30:350", "--rotation", 100, "--extended", 120]
    gain = dasos("rotation", "--species", "Pinus pinea", *flags).json["difference"]["mean_co2_t_ha"]
    expect(page.locator(".headline")).to_contain_text(f"{gain:.2f}".replace(".", ","))
    assert "Pinus pinea" in download(page, "Informe").read_text(encoding="utf-8")
    follow(page, "dasos")
    follow(page, re.compile("^Impacto"))
    example = {
        "species": "Pinus halepensis", "area_ha": "10", "years": "15", "before.basal_area_m2_ha": "24",
        "before.agb_t_ha": "80", "before.crown_t_ha": "24", "after.basal_area_m2_ha": "14,4", "after.agb_t_ha": "50",
        "after.crown_t_ha": "14", "transport.green_t_ha": "36", "transport.load_t": "12",
        "fire.annual_probability": "0,005", "water.humidity_index": "0,66",
    }  # fmt: skip
    for name, text in example.items():
        page.locator(f'[name="{name}"]').fill(text)
    page.locator("[name=treatment]").select_option(label="Pinus halepensis · A · Ph01 · Clara baja (II)")
    page.locator("[name=use]").select_option("adult_pine_low_quality")
    for name in ("thinning", "road_repair"):
        page.locator(f"[name=operation][value={name}]").check()
    press(page, "Calcular")
    look(page, "impact")
    dasos("impact", "example")
    balance = dasos("impact", "scenarios/thinning.toml").json["totals"]["balance_co2_t"]
    expect(page.locator(".headline")).to_contain_text(f"{balance:.1f}".replace(".", ","))
