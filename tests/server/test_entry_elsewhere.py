"""The entry page behind the manual's HTTPS proxy, and in WebKit."""

import os
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import sync_playwright

from server import create_app
from tests.server.conftest import OFFLINE, WAIT_MS
from tests.server.field import Phone, entry_url, field_project, network_to
from tests.support import ROOT, dasos, send, serving, states, submission


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def until(found):
    end = time.monotonic() + WAIT_MS / 1000
    while True:
        try:
            if value := found():
                return value
        except (httpx.TransportError, OSError):
            pass
        assert time.monotonic() < end
        time.sleep(0.1)


@contextmanager
def running(*command, **environment):
    with Path("helper.log").open("ab") as log:
        process = subprocess.Popen(
            command, stdout=log, stderr=log, env=os.environ | environment, start_new_session=True
        )
    try:
        yield
    finally:
        os.killpg(process.pid, 15)
        process.wait()


@pytest.mark.skipif(not shutil.which("caddy"), reason="Caddy is not installed")
def test_the_manual_s_proxy_serves_phones_over_https_and_the_page_reopens_without_it():
    """The manual's file, on loopback and with a certificate from Caddy's own authority."""
    field_project()
    written = re.search(r"```caddyfile\n(.*?)```", (ROOT / "docs/server.md").read_text("utf-8"), re.DOTALL)[1]
    public, here = f"https://127.0.0.1:{free_port()}", str(Path.cwd())
    options = "admin off\nlocal_certs\nskip_install_trust\nauto_https disable_redirects\ndefault_bind 127.0.0.1\n"
    with serving(create_app("dasos.sqlite", public_url=public)) as inner, sync_playwright() as playwright:
        own = written.replace("inventory.example.org", public).replace("127.0.0.1:8080", inner.removeprefix("http://"))
        Path("Caddyfile").write_text(own.replace("{\n", "{\n" + options, 1))
        with running("caddy", "run", "--config", "Caddyfile", XDG_DATA_HOME=here, XDG_CONFIG_HOME=here, HOME=here):
            trust = until(lambda: ssl.create_default_context(cafile="caddy/pki/authorities/local/root.crt"))
            crew = dasos("crew", "add", "Norte", "--server", public).json
            with httpx.Client(verify=trust, trust_env=False, timeout=60) as http:
                assert (
                    f"{crew['server_url']}/form.xml" in until(lambda: http.get(f"{crew['server_url']}/formList")).text
                )
                assert (
                    send(http, crew["server_url"], submission("C", 5), **{"a.jpg": bytes(30_000_000)}).status_code
                    == 201
                )
                assert "Secure" in http.get(f"{public}/login").headers["Set-Cookie"]
            phone = Phone(playwright, args=[*OFFLINE, "--ignore-certificate-errors"])
            phone.page.goto(crew["entry_url"])
            phone.page.evaluate("navigator.serviceWorker.ready.then(() => true)")
            assert phone.context.new_cdp_session(phone.page).send("Page.getInstallabilityErrors") == {
                "installabilityErrors": []
            }
            phone.begin("A")
            phone.type(10, 4)
            phone.finish()
            phone.sees("No queda nada por enviar")
        phone.page.reload()
        phone.sees("✓ A · s")
        phone.context.close()
    assert states() == [("C", "accepted"), ("A", "accepted")]
    assert crew["server_url"].rpartition("/")[2] not in Path("helper.log").read_text("utf-8")


class WebKit:
    """The few WebDriver calls that the trial needs."""

    def __init__(self, http, browser):
        options = {"binary": str(browser), "args": ["--automation"]}
        self.http, self.base = http, "/session"
        self.base += (
            "/" + self.call("", capabilities={"alwaysMatch": {"webkitgtk:browserOptions": options}})["sessionId"]
        )

    def call(self, path, **body):
        reply = self.http.post(self.base + path, json=body)
        assert reply.is_success, reply.text
        return reply.json()["value"]

    def find(self, xpath):
        return "/element/" + next(iter(until(lambda: self.call("/elements", using="xpath", value=xpath))[-1].values()))

    def tap(self, *names):
        for name in names:
            self.call(self.find(f"//button[starts-with(., '{name}')][not(@data-name)]") + "/click")


def test_it_works_in_webkit():
    browser = next(Path("/usr/lib").glob("*/webkit2gtk-4.*/MiniBrowser"), None)
    if not (browser and shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        pytest.skip("WebKit's driver, or Xvfb, is not installed")
    field_project()
    port, english = free_port(), {"LANG": "en_GB.UTF-8", "LANGUAGE": "en", "no_proxy": "*"}
    with (
        serving(create_app("dasos.sqlite")) as url,
        network_to(url) as network,
        running("xvfb-run", "-a", "WebKitWebDriver", "--host=127.0.0.1", f"--port={port}", **english),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as http,
    ):
        until(lambda: http.get("/status").is_success)
        webkit = WebKit(http, browser)
        webkit.call("/url", url=entry_url(network.url))
        webkit.tap("A · s")
        webkit.call("/execute/async", script="navigator.serviceWorker.ready.then(() => arguments[0](true))", args=[])
        network.down = True
        webkit.call(webkit.find("//main//input") + "/value", text="5,5")
        webkit.tap("Trees", *"12.5", "Next", "4", "Next", "9")
        webkit.call(
            "/execute/async",
            script="import('./app/store.js').then(s => s.all('rows')).then(() => arguments[0](true))",
            args=[],
        )
        webkit.call("/refresh")
        webkit.tap("Next", "3", "Next", "Finish", "Finish and send")
        webkit.find("//small[contains(., 'No connection')]")
        network.down = False
        webkit.tap("Send now")
        webkit.find("//p[contains(., 'Nothing is waiting')]")
        http.delete(webkit.base)
    dasos("export")
    assert [line.split(",")[-2:] for line in Path("export/trees.csv").read_text("utf-8").splitlines()[1:]] == [
        ["12.5", "4.0"],
        ["9.0", "3.0"],
    ]
