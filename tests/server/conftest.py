import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import start_server

WAIT_MS = int(os.environ.get("DASOS_TEST_WAIT_MS", "60000"))
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture
def server():
    process, addresses = start_server()
    yield addresses
    process.terminate()
    process.wait()


@pytest.fixture
def page(server, stood_in):
    """A page that fails the test on any console error, and on any request to somewhere else."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(locale="en-GB", viewport={"width": 1280, "height": 800})
        page.set_default_timeout(WAIT_MS)
        expect.set_options(timeout=WAIT_MS)
        page.on(
            "console",
            lambda said: said.type == "error" and "status of 422" not in said.text and faults.append(said.text),
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request", lambda r: r.url.startswith((server["url"], "blob:", "data:", *stood_in)) or faults.append(r.url)
        )
        page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog.message))
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def stood_in():
    return []


@pytest.fixture
def elsewhere(page, stood_in):
    """Has a server on loopback answer for other hosts, which the browser cannot reach."""

    def stand_in(url, *origins):
        for origin in origins:
            stood_in.append(origin)
            page.route(
                f"{origin}/**",
                lambda route: route.fulfill(response=route.fetch(url=re.sub("https://[^/]+", url, route.request.url))),
            )

    return stand_in
