"""The QR code that sets up ODK Collect or KoboCollect for one crew."""

import base64
import json
import zlib
from urllib.parse import urlsplit

import segno

from inventory.base.problems import Log, refusal
from inventory.base.text import shorten

OPENROSA_PREFIX = "/openrosa"


def checked_url(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and len(url) <= 300
    except ValueError:
        sound = False
    if not sound or parts.query or parts.fragment or parts.username or not url.isprintable() or " " in url.strip():
        raise refusal("bad_url", url=shorten(url.rpartition("@")[2]))
    return url.strip().rstrip("/")


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    return host in ("localhost", "::1") or host.startswith("127.")


def warn_if_loopback(url: str, log: Log) -> None:
    if is_loopback(url):
        log.warn("loopback_address", url=url)


def crew_url(server: str, token: str) -> str:
    return f"{server}{OPENROSA_PREFIX}/{token}"


def settings_payload(url: str, project: str, crew: str) -> str:
    """Collect fetches form updates by itself, sends whenever it has signal, and keeps its copy after sending."""
    general = {
        "server_url": url,
        "username": crew,
        "form_update_mode": "match_exactly",
        "autosend": "wifi_and_cellular",
        "delete_send": False,
    }
    settings = {
        "general": general,
        "admin": {},
        "project": {"name": project, "icon": project[:1].upper(), "color": "#1f6b45"},
    }
    return base64.b64encode(
        zlib.compress(json.dumps(settings, ensure_ascii=False, separators=(",", ":")).encode(), 9)
    ).decode()


def settings_code(payload: str) -> segno.QRCode:
    return segno.make_qr(payload, error="l")
