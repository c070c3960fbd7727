"""The stand, the whole error, weighed trees, LiDAR and advice, in Chromium and in Spanish."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.planning.test_balanced import heights
from tests.planning.test_design import boundary, box
from tests.server.browsing import download, first_account, follow, look, press
from tests.support import dasos, write


def pinewood():
    """Thirty plots among 120 cells in three stands, and twelve felled trees."""
    rng = np.random.default_rng(5)
    cells = pd.DataFrame({"x": np.arange(120) % 12 * 50, "y": np.arange(120) // 12 * 50})
    cells = cells.assign(plot_id=cells.index, lidar=6 + cells.x / 60 + rng.normal(0, 1, 120), rodal=1 + cells.y // 200)
    plots = cells[(cells.index % 3 == 0) & (cells.y < 400)][:30]
    trees = plots.loc[plots.index.repeat(8)]
    dbh = (2.2 * trees.lidar * rng.lognormal(0, 0.2, len(trees))).round(1)
    trees = trees.assign(species=np.where(rng.random(len(trees)) < 0.7, "Pinus pinea", "Pinus pinaster"), dbh_cm=dbh)
    trees = trees.assign(height_m=(1.6 * dbh**0.6).round(1))[["plot_id", "species", "dbh_cm", "height_m"]]
    sizes = trees[trees.species == "Pinus pinea"][::12][:12].drop(columns="plot_id")
    felled = sizes.assign(**{"Pesado (kg)": (0.12 * sizes.dbh_cm**2.3 * rng.lognormal(0, 0.1, 12)).round(1)})
    write(
        ".",
        trees=trees.to_csv(index=False),
        plots=plots[["plot_id", "x", "y"]].assign(area_m2=400, stratum="pinar").to_csv(index=False),
        strata="stratum,area_ha\npinar,30",
        cells=cells.to_csv(index=False),
        felled=felled.to_csv(index=False),
    )
    dasos("init", "Monte", "--plots", "plots.csv", "--strata", "strata.csv", "--equations", "auto")
    dasos("import", "trees.csv")


@pytest.fixture
def spanish(server, page):
    first_account(page, server)
    follow(page, "Español")
    return page


def comma(value, places=2):
    return f"{value:.{places}f}".replace(".", ",")


def test_from_the_settings_to_the_stand_the_whole_error_and_a_calibration(spanish):
    page = spanish
    pinewood()
    page.reload()
    follow(page, "Monte")
    follow(page, "Ajustes")
    page.get_by_label("Alturas, diámetros").check()
    page.get_by_label("El error completo").check()
    page.get_by_label("Provincia").fill("47")
    page.get_by_label("Forma").fill("2")
    page.get_by_text("Más opciones").click()
    look(page, "settings-options")
    press(page, "Guardar")
    follow(page, "Resultados")
    look(page, "results-further")
    run = dasos("estimate")
    for name in ("volume_m3", "dominant_height_m"):
        expect(page.get_by_role("cell", name=comma(run.mean(name)), exact=True).first).to_be_visible()
    follow(page, "Árboles pesados")
    page.get_by_label("Árboles pesados").set_input_files("felled.csv")
    press(page, "Calcular")
    look(page, "calibration")
    ratio = dasos("calibrate", "felled.csv", "--equations", "auto").json["species"][0]["ratio"]
    expect(page.get_by_role("cell", name=comma(ratio, 3), exact=True)).to_be_visible()
    file = download(page, "Descargar la calibración")
    follow(page, "Ajustes")
    page.get_by_text("Más opciones").click()
    page.get_by_label("o una calibración").set_input_files(file)
    press(page, "Guardar")
    pines = ("co2_t", None, "Pinus pinea")
    assert dasos("estimate").mean(*pines) == pytest.approx(ratio * run.mean(*pines))


def test_lidar_gives_each_stand_its_figure_and_a_pilot_its_advice(spanish):
    page = spanish
    pinewood()
    page.reload()
    follow(page, "Monte")
    follow(page, "Resultados")
    follow(page, "Con LiDAR o un mapa")
    page.get_by_label("Columnas de métricas").fill("lidar")
    page.get_by_label("Una columna de rodales").fill("rodal")
    page.locator("[name=files]").set_input_files("cells.csv")
    press(page, "Calcular")
    look(page, "small-areas")
    expect(page.get_by_role("cell", name="sintético")).to_have_count(1)
    page.locator("[name=files]").set_input_files("cells.csv")
    with page.expect_download() as started:
        page.get_by_role("button", name="Descargar su informe").click()
    zipfile.ZipFile(started.value.path()).extract("audit.zip")
    assert dasos("verify", "audit.zip").json["verdict"] == "agrees"
    follow(page, "Resultados")
    follow(page, "¿Cuántas parcelas?")
    look(page, "advice")
    expect(page.get_by_text("Se recomienda:")).to_be_visible()


def test_a_balanced_design_from_a_boundary_and_a_raster(spanish):
    page = spanish
    follow(page, "Planificar un proyecto")
    page.get_by_label("Nombre del proyecto").fill("Monte")
    page.locator("[name=files]").set_input_files([boundary(shapes=[box(0, 0, 400, 400)], names=["pinar"]), heights()])
    press(page, "Continuar")
    page.locator("[name=spread]").select_option("balanced")
    page.locator("[name=shape]").select_option("angle")
    press(page, re.compile("^Actualizar"))
    look(page, "plan-balanced")
    expect(page.get_by_text("lidar 1")).to_be_visible()
    press(page, "Guardar el proyecto")
    assert dasos("project").json["options"]["variance"] == "local"
