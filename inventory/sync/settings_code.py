"""The QR code that sets up ODK Collect or KoboCollect for one crew."""

import base64
import json
import zlib

import segno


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
