"""Someone with files and no project, and someone with a bundle, in Chromium and in Spanish."""

import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.server.browsing import download, first_account, follow, look, press
from tests.support import dasos, shared, write


@pytest.fixture
def home(server, page):
    first_account(page, server)
    follow(page, "Español")
    return page


def give(page, *files):
    page.get_by_label("Archivos").set_input_files(files)
    press(page, "Ver el resultado")


def messy_workbook():
    """A title, a total, heights in centimetres with no unit, and no plot size."""
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Inventario de Monte Alto"])
    sheet.append([])
    sheet.append(["Parcela", "Especie", "Dtoc (cm)", "Altura", "Observaciones"])
    for plot, diameter, height in (
        ("A", 2, 60),
        ("A", 3, 90),
        ("B", 2.5, 70),
        ("C", 3, 80),
        ("C", 2, 55),
        ("C", 2, 65),
    ):
        sheet.append([plot, "pino piñonero", diameter, height, None])
    book.save("monte.xlsx")
    return "monte.xlsx"


def test_a_messy_workbook_comes_to_a_report_and_a_bundle_that_verifies(home):
    look(home, "home-es")
    give(home, messy_workbook())
    look(home, "data-needs")
    assert not re.search("--|[a-z]_[a-z]", home.locator("main").inner_text())
    home.get_by_label("Superficie de la parcela").fill("400")
    home.get_by_label("Superficie del monte").fill("12,5")
    press(home, "Actualizar")
    look(home, "data-doubts")
    press(home, "Elegir esta")
    expect(home.locator(".doubts")).to_have_count(0)
    look(home, "data-result")
    fingerprint = re.search("[0-9a-f]{64}(?=<)", download(home, "Informe").read_text(encoding="utf-8"))[0]
    bundle = download(home, "Paquete de auditoría")
    flags = ("--set", "area_m2=400", "--area-ha", 12.5, "--map", "height_cm=Altura", "--equations", "auto")
    total = dasos("estimate", "monte.xlsx", *flags).figure("co2_t")["total"]
    assert dasos("verify", bundle, "--expect", fingerprint).json["result"]["total"] == pytest.approx(total)
    expect(home.get_by_role("row", name=re.compile("^Pies")).first).to_contain_text("625")  # 2 in 400 m², on 12.5 ha
    press(home, "Deshacer el último cambio")
    expect(home.locator(".doubts")).to_have_count(1)


def test_a_point_that_may_mark_thousands_is_not_taken_for_a_decimal(home):
    give(home, messy_workbook())
    home.get_by_label("Superficie del monte").fill("1.250")
    press(home, "Actualizar")
    expect(home.get_by_role("alert").first).to_contain_text("1.250")


def test_valladolid_from_its_three_files(home):
    give(home, *(shared(f"inventories/ifn3_valladolid_{name}.csv") for name in ("trees", "plots", "strata")))
    look(home, "data-valladolid-start")
    home.get_by_label("Parcelas concéntricas").fill("ifn")
    home.get_by_label("926", exact=True).fill("Pinus pinaster")
    home.get_by_label("958", exact=True).fill("Populus x euramericana")
    home.locator("[name=equations]").select_option("ruiz-peinado,montero")
    press(home, "Elegir esta")
    look(home, "data-valladolid")
    expect(home.locator(".headline")).to_contain_text("101,5")


def test_a_bundle_is_verified_and_nothing_of_it_is_stored(home):
    def stored():
        with closing(sqlite3.connect("dasos.sqlite")) as connection:
            return list(connection.iterdump())

    def verdict(bundle, fingerprint):
        home.get_by_label("Paquete de auditoría").set_input_files(bundle)
        home.get_by_label("Huella").fill(fingerprint)
        press(home, "Verificar")
        return home.locator("main").inner_text()

    write("in", trees="plot_id,species,dtoc_cm,area_m2\nA,23,5,400\nB,23,7,400")
    fingerprint, before = dasos("report", "in", "--area-ha", 10, "--out", "out").json["fingerprint"], stored()
    with zipfile.ZipFile("out/audit.zip") as bundle, zipfile.ZipFile("altered.zip", "w") as altered:
        for name in bundle.namelist():
            altered.writestr(
                name, bundle.read(name).replace(b"10", b"20") if name == "strata.csv" else bundle.read(name)
            )
    follow(home, "Verificar un paquete")
    assert "Su huella es la que usted dio" in verdict("out/audit.zip", fingerprint)
    look(home, "verify")
    assert "No ha dado ninguna huella" in verdict("out/audit.zip", "")
    assert "Qué difiere" in verdict("out/audit.zip", "0" * 64)
    assert "strata.csv" in verdict("altered.zip", fingerprint)
    look(home, "verify-differs")
    assert "trees.csv" in verdict(Path("in/trees.csv"), "")
    assert stored() == before
