"""The entry page in Chromium, at a phone's size and by touch."""

import io
import os
import random
import re
import signal
import time
import zipfile
from contextlib import suppress
from math import pi
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import Error, expect, sync_playwright
from pytest import approx

from server import create_app, entry
from tests.server.conftest import OFFLINE
from tests.server.field import Phone, entry_url, field_project, network_to
from tests.support import dasos, serving, states, write
from tests.sync.phone import fill_in, needs_java, plot_steps
from tests.sync.test_protocol import exported, first_campaign

EVIL = "<img src=x onerror=alert(1)>"


@pytest.fixture
def url():
    with serving(create_app("dasos.sqlite")) as address:
        yield address


@pytest.fixture
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture
def phone(playwright):
    yield (made := Phone(playwright))
    made.context.close()
    assert made.faults == []


def picture(phone, name):
    """Nothing to press is smaller than a fingertip, and nothing but the table runs off the screen."""
    sizes = "all => all.filter(one => one.offsetParent).map(one => Math.min(one.offsetWidth, one.offsetHeight))"
    assert min(phone.page.eval_on_selector_all("button", sizes)) >= 48
    assert phone.page.evaluate("document.documentElement.scrollWidth") <= 375
    if folder := os.environ.get("DASOS_TEST_PICTURES"):
        phone.page.screenshot(path=Path(folder, f"entry-{name}.png"))


def installed(phone):
    phone.page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    phone.sees("A · s")


def kept(phone):
    """A read waits for the writes that were begun before it."""
    phone.page.evaluate("import('./app/store.js').then(store => store.all('rows')).then(() => true)")


def kill(phone):
    session = phone.context.browser.new_browser_cdp_session()
    for process in session.send("SystemInfo.getProcessInfo")["processInfo"]:
        with suppress(ProcessLookupError):
            os.kill(process["id"], signal.SIGKILL)
    with suppress(Error):
        phone.context.close()


@needs_java
def test_three_plots_survive_no_signal_a_reload_a_kill_and_a_lost_reply_and_equal_the_form_s(url, playwright):
    field_project()
    field_project(name="Otro")
    draw = random.Random(1)
    plots = {code: [(d := round(draw.uniform(5, 14), 1), round(1.5 + d / 3, 1)) for _ in range(60)] for code in "ABC"}
    with network_to(url) as network:
        phone, link = Phone(playwright), entry_url(network.url)
        phone.page.goto(link)
        installed(phone)
        network.down = True
        for code, trees in plots.items():
            phone.begin(code)
            for n, tree in enumerate(trees):
                phone.taps.clear()
                phone.type(*tree)
                assert [key for key in phone.taps if key not in "0123456789,"] == ["Siguiente"] * 2
                if (code, n) == ("A", 29):
                    phone.page.keyboard.type("7,")
                    kept(phone)
                    phone.page.reload()
                    expect(phone.page.locator(".row").last).to_contain_text("31P. pinea7,")
                if (code, n) == ("B", 40):
                    kept(phone)
                    kill(phone)
                    (phone := Phone(playwright)).page.goto(link)
                    expect(phone.page.locator(".row")).to_have_count(43)
            phone.finish()
        phone.sees("Sin enviar: 3")
        picture(phone, "unsent")
        assert states("--project", "Monte") == []
        network.down, network.lost = False, 1
        phone.tap("Enviar ahora")
        while network.lost:
            time.sleep(0.05)
        phone.sees("Sin enviar: 3")
        assert len(states("--project", "Monte")) == 1
        network.down = False
        phone.page.evaluate("dispatchEvent(new Event('online'))")
        phone.sees("No queda nada por enviar")
        assert phone.faults == []
        phone.context.close()
    base = dasos("crew", "add", "Sur", "--server", url, "--project", "Otro").json["server_url"]
    fill_in(base, [step for code, trees in plots.items() for step in plot_steps(code, trees)])
    records = dasos("records", "--project", "Monte").json["records"]
    assert sorted((one["plot_id"], one["state"], one["version"], one["n_trees"]) for one in records) == [
        (code, "accepted", 1, 60) for code in "ABC"
    ]
    for name in ("Monte", "Otro"):
        dasos("export", "--project", name, "--out", name)
    ours, theirs = (sorted(Path(name, "trees.csv").read_text("utf-8").splitlines()) for name in ("Monte", "Otro"))
    assert ours == [line.rpartition(",")[0] for line in theirs]  # the engine adds its count of stems
    basal_area = sum(d * d for trees in plots.values() for d, _h in trees) * pi / 40_000 * 25 / 3
    assert dasos("estimate", "--project", "Monte").mean("basal_area_m2") == approx(basal_area)


def test_checks_undo_stems_tape_gps_questions_and_photos(url, phone):
    write("design", plots="plot_id,stratum,radius_m,lon,lat\nA,s,10,-4,41")
    dasos("init", "Monte", "--plots", "design/plots.csv", "--area-ha", 10, "--species", "Pinus pinea,encina")
    dasos("protocol", "--sizes", "dn,height", "--question", "Pastoreo", "--choices", "Hay,No hay", "--required")
    phone.context.grant_permissions(["geolocation"])
    phone.context.set_geolocation({"latitude": 41.0009, "longitude": -4, "accuracy": 4})
    phone.page.goto(entry_url(url))
    phone.tap("A")
    phone.tap("Buscar el centro")
    phone.sees("El centro está a 100 m, con rumbo 180°")
    phone.tap("Tomar la posición")
    phone.page.get_by_label("Pendiente (%)").fill("40,0")
    phone.sees("mida 10,77 m")
    picture(phone, "plot")
    phone.tap("Árboles")
    phone.type(900)
    phone.sees("Entre 0,1 y 300")
    phone.tap("Deshacer")
    phone.type(12.5, 41)
    phone.sees("Árbol 1: Altura rara")
    phone.tap("Deshacer")
    phone.page.keyboard.type("4.1\n8,5\n3\n")
    phone.tap("+ Fuste")
    phone.type(6)
    phone.tap("Marra")
    phone.type(7, 3)
    phone.page.locator(".row").nth(5).locator("[data-name=species]").tap()
    picture(phone, "species")
    phone.tap(re.compile("^Quercus ilex"), ".pad")
    phone.tap("Quitar")
    phone.tap("Deshacer")
    assert phone.rows()[:5] == [
        ["1", "P. pinea", "12,5", "4,1"], ["2", "P. pinea", "8,5", "3"], ["↳", "Fuste", "6", ""],
        ["3", "Marra", "", ""],
        ["4", "Q. ilex", "7", "3"],
    ]  # fmt: skip
    picture(phone, "trees")
    phone.page.locator(".row").nth(5).locator("[data-name=tree_id]").tap()
    phone.type(2)
    phone.sees("Otro árbol de esta parcela tiene ese número")
    phone.tap("Deshacer")
    phone.finish()
    phone.sees("Pendiente corregida: Hace falta")
    picture(phone, "finish")
    phone.tap("No hay")
    Image.new("RGB", (3200, 2400), "green").save("big.png")
    phone.page.get_by_label("Hacer una foto").set_input_files("big.png")
    expect(phone.page.get_by_alt_text("Foto")).to_be_visible()
    phone.tap(re.compile("^Pendiente corregida"))
    phone.tap("No")
    phone.finish()
    phone.sees("No queda nada por enviar")
    phone.sees("✓ A")
    rows = [[one[name] for name in ("tree_id", "stem_id", "status", "dbh_cm")] for one in exported("trees")]
    assert [[*row[:3], float(row[3] or 0)] for row in rows] == [
        ["1", "", "live", 12.5], ["2", "1", "live", 8.5], ["2", "2", "live", 6],
        ["3", "", "missing", 0], ["4", "", "live", 7],
    ]  # fmt: skip
    (plot,) = exported("plots")
    assert (plot["q_pastoreo"], plot["slope_corrected"], plot["gps"][:10]) == ("No hay", "no", "41.0009000")
    assert [Image.open(path).size for path in Path("export0/attachments").iterdir()] == [(1600, 1200)]


def test_earlier_trees_are_brought_up_and_questioned(url, phone):
    first_campaign()
    dasos("campaign", "add", "2")
    phone.page.goto(entry_url(url))
    phone.begin("A")
    assert phone.rows()[1] == ["2", "P. pinea", "(12)", "(5)"]
    phone.sees("La vez anterior: dn (cm) 10; Altura (m) 4")
    phone.type(14, 6)
    phone.tap("Muerto", ".pad")
    phone.tap("Marra", ".pad")
    phone.type(5)
    phone.sees("Ha menguado")
    picture(phone, "earlier")
    phone.tap("Comprobado: es correcto")
    phone.type(3, 4, 2)
    phone.finish()
    phone.sees("No queda nada por enviar")
    assert [(one["tree_id"], one["status"], one["confirmed"], one["remeasured"]) for one in exported("trees")] == [
        ("1", "live", "", "yes"), ("2", "dead", "", "yes"), ("3", "missing", "", "yes"), ("7", "live", "yes", "yes"),
        ("8", "live", "", ""),
    ]  # fmt: skip


def test_a_revoked_link_and_an_update_lose_nothing_and_the_saved_file_is_imported(url, phone, monkeypatch):
    field_project()
    field_project(name="Otro")
    phone.page.goto(entry_url(url))
    installed(phone)
    dasos("crew", "revoke", "Norte", "--project", "Monte")
    phone.begin("A")
    phone.type(10, 4)
    phone.tap("Terminar")
    Image.new("RGB", (30, 20), "green").save("small.png")
    phone.page.get_by_label("Hacer una foto").set_input_files("small.png")
    expect(phone.page.get_by_alt_text("Foto")).to_be_visible()
    phone.tap("Terminar y enviar")
    phone.begin("B")
    phone.type(11, 4)
    phone.tap("Parcelas")
    dasos("protocol", "--project", "Monte", "--sizes", "dtoc")
    files = entry._files() | {"entry.css": entry._files()["entry.css"] + b"h2 { color: #010203; }"}
    monkeypatch.setattr(entry, "_files", lambda: files)
    phone.page.evaluate("""navigator.serviceWorker.ready.then(own => new Promise(done => {
        navigator.serviceWorker.oncontrollerchange = () => done(true); own.update(); }))""")
    phone.page.reload()
    expect(phone.page.locator("h2").first).to_have_css("color", "rgb(1, 2, 3)")
    phone.sees("Este enlace ya no es válido")
    phone.sees("Sin enviar: 2")
    with phone.page.expect_download() as saving:
        phone.tap("Guardar en un archivo")
    saving.value.save_as("unsent.zip")
    assert zipfile.ZipFile(io.BytesIO(Path("unsent.zip").read_bytes())).testzip() is None
    assert dasos("import", "unsent.zip", "--project", "Otro").json["held"] == 2
    dasos("import", "unsent.zip", "--project", "Monte")
    assert sorted(states("--project", "Monte")) == [("A", "accepted"), ("B", "held")]
    dasos("export", "--project", "Monte")
    assert len(list(Path("export/attachments").iterdir())) == 1
    phone.page.get_by_label("Pegue el enlace nuevo").fill(entry_url(url, "Norte 2"))
    phone.page.keyboard.press("Enter")
    phone.sees("Sin enviar: 1")
    phone.tap(re.compile("^… B"))
    phone.type(12, 5)
    phone.finish()
    phone.sees("No queda nada por enviar")
    records = dasos("records", "--project", "Monte").json["records"]
    assert sorted((one["plot_id"], one["state"], one["n_trees"]) for one in records) == [
        ("A", "accepted", 1),
        ("B", "accepted", 2),
    ]


def test_a_link_shows_only_its_project_and_text_stays_text(url, phone):
    field_project(name="Otro", codes=["SECRETA"])
    field_project(
        "--text-tags",
        "--question",
        EVIL,
        "--of",
        "tree",
        "--own-species",
        "<b>Clon=Pinus pinea",
        name=EVIL,
        codes=[EVIL],
    )
    phone.page.goto(entry_url(url, project="Otro"))
    phone.begin("SECRETA")
    phone.page.goto(entry_url(url, EVIL, EVIL))
    phone.sees(f"{EVIL} · s")
    expect(phone.page.locator("body")).not_to_contain_text("SECRETA")
    phone.begin(EVIL)
    phone.page.locator(".row").last.locator("[data-name=tree_id]").tap()
    expect(phone.page.get_by_role("textbox", name="Árbol")).to_be_focused()
    phone.page.keyboard.press("Control+a")
    phone.page.keyboard.type("</a>&-09\n")
    phone.type(10, 4)
    phone.page.keyboard.type(f"{EVIL}\n")
    assert phone.rows()[1][0] == "</a>&-10"
    assert phone.page.locator("img, b").count() == 0
    phone.finish()
    phone.sees("Sin enviar: 1De otro proyecto o enlace: 1")
    dasos("export", "--project", EVIL)
    assert Path("export/trees.csv").read_text("utf-8").count(EVIL) == 2


def test_under_plain_http_it_says_what_will_not_work_and_still_sends(url, playwright):
    field_project()
    phone = Phone(
        playwright,
        args=[OFFLINE[0], "--host-resolver-rules=MAP laptop.test 127.0.0.1, MAP * ~NOTFOUND", "--no-proxy-server"],
    )
    phone.page.goto(entry_url(url.replace("127.0.0.1", "laptop.test")))
    phone.sees("no hay GPS, y la página no volverá a abrirse sin conexión")
    phone.begin("A")
    phone.type(10, 4)
    phone.finish()
    phone.sees("No queda nada por enviar")
    assert (states(), phone.faults) == ([("A", "accepted")], [])


def test_an_angle_count_tells_the_limiting_distance_and_takes_a_tree_twice(url, phone):
    write("design", plots="plot_id,stratum,baf\nA,s,4\nB,s,4", strata="stratum,area_ha\ns,10")
    dasos("init", "Monte", "--plots", "design/plots.csv", "--strata", "design/strata.csv", "--species", "Pinus pinea")
    dasos("protocol", "--sizes", "dn,height")
    phone.page.goto(entry_url(url))
    phone.begin("A")
    phone.type(30)
    phone.sees("7,50 m")
    phone.type(9)
    phone.page.locator(".row:not(.heads)").first.locator("> *").last.tap()
    picture(phone, "angle")
    phone.tap("Sí")
    phone.finish()
    phone.sees("No queda nada por enviar")
    assert dasos("estimate", "--equations", "none").mean("basal_area_m2") == approx(8)
