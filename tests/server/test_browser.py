"""The whole chain in headless Chromium."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.server.browsing import download, first_account, follow, look, press
from tests.support import dasos, phone_sends, send, small_project, submission, write


def boundary():
    def stand(name, west, east):
        ring = [[west, 41.6], [east, 41.6], [east + 0.001, 41.604], [west + 0.001, 41.604], [west, 41.6]]
        return {
            "type": "Feature",
            "properties": {"rodal": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    features = [stand("Solana", -4.71, -4.706), stand("<img src=x onerror=alert(1)>", -4.706, -4.701)]
    Path("monte.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "monte.geojson"


def plan(page):
    look(page, "home")
    follow(page, "Plan a project")
    page.get_by_label("Project name").fill("Monte del Común")
    page.get_by_label("Boundary").set_input_files(boundary())
    look(page, "plan-start")
    press(page, "Continue")
    expect(page.get_by_text("64 plots")).to_be_visible()
    expect(page.get_by_label("Field with the strata")).to_have_value("rodal")
    page.get_by_label("Or this many plots").fill("6")
    page.get_by_label("Radius (m)").fill("7,5")
    press(page, "Update the map")
    expect(page.locator("#map canvas")).to_be_visible()
    look(page, "plan-preview")
    press(page, "Save the project")
    look(page, "design")
    assert download(page, "GPX").read_text(encoding="utf-8").count("<wpt") >= 6
    for name in ("Field sheets", "Workbook", "Phone form"):
        assert download(page, name).stat().st_size > 1000
    lines = download(page, "Table of plots").read_text(encoding="utf-8-sig").splitlines()
    return [line.split(",")[0] for line in lines if "pending" in line]


def test_from_the_first_account_to_a_bundle_that_verifies(server, page, http):
    first_account(page, server)
    codes = plan(page)
    follow(page, "Campaign")
    look(page, "campaign-empty")
    follow(page, "Crews")
    page.get_by_label("Crew name").fill("Norte")
    press(page, "Add and show its code")
    expect(page.get_by_alt_text("QR code", exact=True)).to_be_visible()
    look(page, "crews")
    crew = page.locator("#crew-url").inner_text()
    photo = page.screenshot(type="jpeg", clip={"x": 0, "y": 0, "width": 300, "height": 200})
    for n, code in enumerate(codes[:-1]):
        xml = submission(code, 6 + n, 85 if n == 0 else 7.5, 9, instance=n, more="<photo>a.jpg</photo>")
        assert send(http, crew, xml, **{"a.jpg": photo}).status_code == 201
    send(http, crew, submission(codes[1], 6, 7, instance="again"))

    follow(page, "Campaign")
    expect(page.get_by_text("Provisional.")).to_be_visible()
    look(page, "campaign")
    follow(page, "Upload")
    look(page, "upload-start")
    write(".", pies=f"Parcela;Especie;Grosor;Estado\n{codes[-1]};piñ.;8,5;Vivo\n{codes[-1]};piñ.;6;V")
    page.get_by_label("Files").set_input_files("pies.csv")
    press(page, "Continue")
    look(page, "upload-errors")
    page.get_by_label("Grosor").select_option("dtoc_cm")
    page.get_by_label("piñ.").fill("Pinus pinea")
    page.get_by_label("“V”").select_option("live")
    press(page, "Update the preview")
    expect(page.get_by_text("If imported: 1 new")).to_be_visible()
    look(page, "upload-preview")
    press(page, "Import")

    follow(page, "Review")
    expect(page.get_by_text("85 is far from the usual")).to_be_visible()
    look(page, "review")
    follow(page, re.compile(r"\(#6\)"))
    look(page, "record-conflict")
    page.get_by_label("Reason for the decision").fill("Medida de nuevo")
    press(page, "Count this record, and reject the others")
    follow(page, "Campaign")
    follow(page, "List of plots")
    look(page, "plots")
    follow(page, codes[0])
    assert page.get_by_alt_text("a.jpg").evaluate("i => i.decode().then(() => i.naturalWidth)", timeout=9000) == 300
    follow(page, "row 2")
    look(page, "tree")
    follow(page, "Correct the tree")
    page.get_by_label("dtoc (cm), row 2").fill("8,5")
    page.get_by_label("Reason for these changes").fill("Coma olvidada")
    press(page, "Save the trees")
    expect(page.get_by_text("dtoc (cm): 85 → 8.5 (row 2)")).to_be_visible()
    look(page, "record")

    follow(page, "Results")
    expect(page.get_by_text("Provisional.")).to_have_count(0)
    look(page, "results")
    total = dasos("estimate").figure("co2_t")["total"]
    expect(page.locator(".headline")).to_contain_text(f"{total:,.1f}")
    bundle, report = download(page, "Audit bundle"), download(page, "Report").read_text(encoding="utf-8")
    verified = dasos("verify", bundle, "--expect", re.search("[0-9a-f]{64}(?=<)", report)[0]).json
    assert (verified["result"]["total"], verified["traced_plots"]) == (total, 6)
    follow(page, "Solana")
    look(page, "stratum")
    page.go_back()
    follow(page, re.compile("^Young plantations"))
    look(page, "equation")
    follow(page, "Settings")
    press(page, "Make an invitation")
    look(page, "settings")
    follow(page, "Español")
    expect(page.get_by_role("heading", level=1)).to_have_text("Ajustes")
    follow(page, "Cuadrillas")
    press(page, "Revocar")
    assert send(http, crew, submission(codes[0], 5, instance="late")).status_code in (401, 403)
    press(page, "Salir")
    look(page, "login")


def test_doubts_are_answered_with_buttons(server, page):
    first_account(page, server)
    small_project()
    rows = [f"{plot};{n};Pinus sylvestris;{20 + n + ord(plot) % 3};{17 + n}" for plot in "ABC" for n in (1, 2, 3)]
    write(".", pies="\n".join(["Parcela;Pies;Especie;Dn (cm);Altura (m)", *rows]))
    page.goto(f"{server['url']}/projects/1/upload")
    follow(page, "Español")
    page.locator("input[type=file]").set_input_files("pies.csv")
    press(page, "Continuar")
    look(page, "upload-doubts")
    press(page, "Importar")
    follow(page, "Resultados")
    look(page, "results-doubts")
    report = download(page, "Informe")
    for _doubt in range(2):
        press(page, "Elegir esta")
    expect(page.locator(".doubts")).to_have_count(0)
    assert dasos("estimate", "--strict").mean("stems") == pytest.approx(75)
    assert "--equations auto" in report.read_text(encoding="utf-8")


def test_a_campaign_is_closed_and_the_next_is_compared_with_it(server, page):
    first_account(page, server)
    small_project("Monte", "ABCD")
    phone_sends(*(submission(plot, 5, 6 + n, instance=plot) for n, plot in enumerate("ABCD")))
    page.goto(f"{server['url']}/projects/1")
    follow(page, "Campaigns: add, close or change")
    press(page, "Close the campaign")
    expect(page.get_by_text("The campaign 1 is closed.")).to_be_visible()
    page.get_by_label("Name").fill("2031")
    press(page, "Add the campaign")
    fire = page.locator("form", has_text="The plots and reserves that lie in it")
    for label, text in (("Area, ha", "2,5"), ("lie in it", "D"), ("Reason", "Incendio")):
        fire.get_by_label(label).fill(text)
    press(page, "Take it out")
    look(page, "campaigns")
    taped = "<slope_pct>50</slope_pct><slope_corrected>no</slope_corrected>"
    phone_sends(*(submission(plot, 9, 11 + n, instance=f"{plot}2", more=taped) for n, plot in enumerate("ABC")))
    follow(page, "Change")
    look(page, "change")
    follow(page, "Choose this")
    total = dasos("change", 1, 2031, "--earlier-plot-sizes").figure("co2_t")["total"]
    expect(page.locator(".headline")).to_contain_text(f"{total:,.1f}")
    assert dasos("verify", download(page, "Audit bundle")).json["result"]["total"] == total
    download(page, "Report")
    follow(page, "Review")
    follow(page, "All records")
    follow(page, re.compile(r"\(#5\)"))
    page.get_by_label("Species, new tree").fill("encina")
    page.get_by_label("dtoc (cm), new tree").first.fill("4,5")
    page.get_by_label("Reason for these changes").fill("Estaba en el estadillo")
    look(page, "record-adding")
    press(page, "Save the trees")
    expect(page.get_by_role("heading", name="Trees (3)")).to_be_visible()
