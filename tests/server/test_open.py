"""`dasos open`, with phones on loopback."""

import configparser
import shlex
import sys
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from server.shortcut import shortcut_file
from tests.server.browsing import download, follow, look, press
from tests.support import dasos, send, small_project, start_server, states, submission

FLAGS = ("Mi carpeta", "--no-browser", "--phones-host", "127.0.0.1", "--phones-port", 0)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setenv("DASOS_DB", "Mi carpeta/dasos.sqlite")
    process, addresses = start_server(*FLAGS, verb="open")
    yield addresses | {"process": process}
    process.terminate()
    process.wait()


def test_it_opens_logged_in_lets_phones_in_and_goes_back_to_a_backup(server, page, http):
    page.goto(server["login_url"])
    assert http.get(server["login_url"]).status_code == 404
    small_project()
    follow(page, "Español")
    follow(page, "Monte")
    follow(page, "Cuadrillas")
    press(page, "Permitir que se conecten teléfonos")
    page.get_by_label("Nombre de la cuadrilla").fill("Norte")
    page.get_by_role("button", name="Añadir y").click()
    crew = page.locator("#crew-url").inner_text()
    phones = crew.partition("/openrosa")[0]
    assert send(http, crew, submission("A", 5, instance="a")).status_code == 201
    assert [http.get(phones + path).status_code for path in ("/", "/login", "/api/v1/projects")] == [404] * 3
    follow(page, "Este ordenador")
    look(page, "computer")
    backup = download(page, "Descargar una copia")
    send(http, crew, submission("B", 5, instance="b"))
    page.get_by_label("O un archivo").set_input_files(backup)
    press(page, "Restaurar")
    assert states() == [("A", "accepted")]
    page.get_by_label("Una copia de este").select_option(index=1)
    press(page, "Restaurar")
    assert states() == [("A", "accepted"), ("B", "accepted")]
    Path("cut.sqlite").write_bytes(backup.read_bytes()[:9000])
    page.get_by_label("O un archivo").set_input_files("cut.sqlite")
    press(page, "Restaurar")
    expect(page.get_by_role("alert")).to_be_visible()
    assert len(states()) == 2
    press(page, "Crear un acceso directo en el escritorio")
    assert list(Path("Desktop").glob("dasos.*"))

    again = dasos("open", *FLAGS).json  # it finds the one that is running
    assert (again["url"], http.get(again["login_url"]).status_code) == (server["url"], 302)
    press(page, "Detener dasos")
    assert server["process"].wait(30) == 0
    with pytest.raises(httpx.TransportError):
        http.get(crew)
    process, _addresses = start_server(*FLAGS, verb="open")
    try:
        assert send(http, crew, submission("C", 5, instance="c")).status_code == 201
    finally:
        process.terminate()
        process.wait()


def test_a_shortcut_names_the_folder_whatever_it_is_called():
    folder = Path("Año 100% $a b").resolve()
    assert shlex.split(shortcut_file(folder, "es", "darwin")[1].decode(), comments=True)[-3:] == [
        "es",
        "open",
        str(folder),
    ]
    assert f'"{sys.executable}" "-P" "-m" "inventory"' in (script := shortcut_file(folder, "es", "win32")[1].decode())
    assert 'Año 100%% $a b" || pause\r\n' in script
    (entry := configparser.RawConfigParser()).read_string(shortcut_file(folder, "es", "linux")[1].decode())
    assert entry["Desktop Entry"]["Exec"].endswith(r'Año 100%% \\$a b"')
