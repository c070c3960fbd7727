"""The entry page on a stand-in for a phone, and the network between it and the server."""

import shutil
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.server.conftest import OFFLINE, WAIT_MS
from tests.support import dasos, small_project


def field_project(*protocol, name="Monte", codes="ABC"):
    small_project(name, codes, "--species", "Pinus pinea,encina")
    dasos("protocol", "--project", name, "--sizes", "dn,height", *protocol)


def entry_url(server, crew="Norte", project="Monte"):
    return dasos("crew", "add", crew, "--server", server, "--project", project).json["entry_url"]


class Phone:
    """Chromium with a profile on disk. It counts taps, and `faults` has the page's own errors."""

    def __init__(self, playwright, profile="profile", args=OFFLINE):
        if not (chromium := shutil.which("chromium")):
            pytest.skip("Chromium is not installed")
        self.context = playwright.chromium.launch_persistent_context(
            profile,
            executable_path=chromium,
            args=args,
            locale="es-ES",
            viewport={"width": 375, "height": 667},
            has_touch=True,
        )
        self.page, self.taps, self.faults = self.context.pages[0], [], []
        self.page.set_default_timeout(WAIT_MS)
        expect.set_options(timeout=WAIT_MS)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda one: one.accept() if one.type == "confirm" else self.faults.append(one.message))
        self._keys = {}

    def tap(self, name, within="#screen"):
        self.taps.append(name)
        self.page.locator(within).get_by_role("button", name=name, exact=isinstance(name, str)).last.tap()

    def type(self, *values):
        """Each on the page's own pad, followed by Next. A key is touched where it was first found."""
        for key in (key for value in values for key in [*str(value).replace(".", ","), "Siguiente"]):
            if key not in self._keys:
                box = self.page.locator(".keys").get_by_role("button", name=key, exact=True).bounding_box()
                self._keys[key] = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            self.taps.append(key)
            self.page.touchscreen.tap(*self._keys[key])

    def begin(self, code, slope="0"):
        self.tap(f"{code} · s")
        self.page.get_by_label("Pendiente (%)").fill(slope)
        self.tap("Árboles")

    def finish(self):
        self.tap("Terminar")
        self.tap("Terminar y enviar")

    def sees(self, text):
        expect(self.page.locator("#screen")).to_contain_text(text)

    def rows(self):
        cells = "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"
        return self.page.eval_on_selector_all(".row:not(.heads)", cells)


class Network(socketserver.ThreadingTCPServer):
    """A relay on loopback. While `down` it hangs up at once, and it swallows the next `lost` replies to a POST."""

    daemon_threads = True
    down, lost = False, 0


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        if self.server.down:
            return
        posted = []
        with socket.create_connection(self.server.target) as onward, suppress(OSError):

            def forward():
                with suppress(OSError):
                    while (data := self.request.recv(65536)) and not self.server.down:
                        posted.extend([True] * data.startswith(b"POST"))
                        onward.sendall(data)
                    onward.shutdown(socket.SHUT_RDWR)

            threading.Thread(target=forward, daemon=True).start()
            while data := onward.recv(65536):
                if posted and self.server.lost:
                    self.server.lost -= 1
                    self.server.down = True
                    break
                self.request.sendall(data)
            self.request.shutdown(socket.SHUT_RDWR)


@contextmanager
def network_to(url):
    with Network(("127.0.0.1", 0), _Relay) as network:
        network.target, network.url = ("127.0.0.1", urlsplit(url).port), f"http://127.0.0.1:{network.server_address[1]}"
        threading.Thread(target=network.serve_forever, daemon=True).start()
        yield network
        network.shutdown()
