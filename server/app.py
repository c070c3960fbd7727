"""The application factory."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request
from flask_smorest import Api
from werkzeug.exceptions import HTTPException

from inventory.base import limits
from inventory.base.addresses import OPENROSA_PREFIX, checked_url
from inventory.store.database import Database
from inventory.version import __version__
from server import api, entry, openrosa, schemas
from server.pages import add_pages, shell
from server.state import State

_SECRET_IN_PATH = re.compile(r"(/openrosa/|/welcome/|/entry/(?:manifest/)?)[^/\s]+")


def create_app(
    database: str | Path | None = None, *, public_url: str | None = None, tile_url: str | None = None
) -> Flask:
    """A WSGI application on a SQLite file or a database URL, which is made or upgraded if need be.

    public_url: the address that phones and browsers use, where a proxy stands in between.
    tile_url: a background for the maps, as in `https://tiles.example.org/{z}/{x}/{y}.png`.
    """
    app = Flask(__name__, static_folder=None)
    state = app.extensions["dasos"] = State(
        Database(database, create=True), checked_url(public_url) if public_url else None, tile_url
    )
    app.config.update(
        MAX_CONTENT_LENGTH=limits.MIB,  # routes that take more say so once they know who is asking
        API_TITLE="dasos",
        API_VERSION=__version__,
        OPENAPI_VERSION="3.0.3",
        OPENAPI_URL_PREFIX=api.PREFIX,
        API_SPEC_OPTIONS={
            "security": [{"token": []}],
            "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
        },
    )
    app.register_blueprint(openrosa.blueprint)
    app.register_blueprint(entry.blueprint)
    _Api(app).register_blueprint(api.blueprint)
    app.register_error_handler(HTTPException, _failed)
    app.after_request(_guard)
    add_pages(app, state, without_forms=[openrosa.blueprint, api.blueprint])
    if state.public_url:
        app.wsgi_app = _behind(state.public_url, app.wsgi_app)  # type: ignore[method-assign,assignment]
    for logger in (app.logger, logging.getLogger("waitress"), logging.getLogger("werkzeug")):
        logger.addFilter(_hide_secrets)
    return app


class _Api(Api):  # type: ignore[misc]
    ERROR_SCHEMA = schemas.Errors


def _failed(error: HTTPException) -> Any:
    if request.path.startswith(OPENROSA_PREFIX):
        return openrosa.failed(error)
    return api.failed(error) if request.path.startswith(api.PREFIX) else shell.failed(error)


def _behind(public_url: str, application: WSGIApplication) -> WSGIApplication:
    """Make every link with the public address, without trusting any header that a client could send."""
    parts = urlsplit(public_url)

    def wrapped(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ.update({"wsgi.url_scheme": parts.scheme, "HTTP_HOST": parts.netloc, "SCRIPT_NAME": parts.path})
        return application(environ, start_response)

    return wrapped


def _guard(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; sandbox")
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


def _hide_secrets(record: logging.LogRecord) -> bool:
    """Tokens travel in paths, and paths are logged with errors."""
    record.msg, record.args = _SECRET_IN_PATH.sub(r"\1…", record.getMessage()), None
    return True
