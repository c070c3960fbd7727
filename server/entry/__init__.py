"""The entry page, for any phone's browser. It is the same for every link, and gets its plots through OpenRosa's path.

It loads whatever the token, so that a phone whose link was revoked can still save its work.
"""

import hashlib
import json
import re
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort

from inventory.base.addresses import ENTRY_PREFIX
from server.entry.texts import all_texts

blueprint = Blueprint("entry", __name__, url_prefix=ENTRY_PREFIX)
_HERE = Path(__file__).parent
# Windows takes these from its registry, where a script may be plain text, and browsers then refuse it.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".png": "image/png"}


@cache
def _files() -> dict[str, bytes]:
    own = {path.name: path.read_bytes() for path in sorted((_HERE / "static").iterdir()) if path.suffix in _TYPES}
    return own | {"texts.js": f"export default {json.dumps(all_texts())};".encode()}


@blueprint.after_request
def own_sources(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = (
        "default-src 'self'; img-src 'self' blob:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
    )
    return response


@blueprint.get("/<token>")
def page(token: str) -> Response:
    return file("index.html")


@blueprint.get("/app/<name>")
def file(name: str) -> Response:
    return Response(_files().get(name) or abort(404), mimetype=_TYPES[Path(name).suffix])


@blueprint.get("/sw.js")
def worker() -> Response:
    digest = hashlib.sha256(b"".join(_files().values())).hexdigest()[:16]
    head = f'const CACHE = "dasos-entry-{digest}";\nconst FILES = {json.dumps([f"app/{name}" for name in _files()])};\n'
    return Response(head.encode() + (_HERE / "worker.js").read_bytes(), mimetype=_TYPES[".js"])


@blueprint.get("/manifest/<token>")
def manifest(token: str) -> Response:
    described = {
        "name": "dasos",
        "start_url": f"../{token}" if re.fullmatch(r"[\w-]+", token) else abort(404),
        "scope": "../",
        "display": "standalone",
        "background_color": "#ffffff",
        "theme_color": "#0b3d24",
        "icons": [{"src": "../app/icon.png", "sizes": "512x512", "type": "image/png", "purpose": "any maskable"}],
    }
    return Response(json.dumps(described), mimetype="application/manifest+json")
