"""The web pages. They call the same functions as the command line, and compute nothing themselves."""

from datetime import timedelta
from importlib import import_module
from pathlib import Path

from flask import Blueprint, Flask
from flask_wtf import CSRFProtect
from jinja2 import FileSystemLoader
from xstatic.pkg import leaflet

from inventory.reports.pages import HELPERS, TEMPLATES
from inventory.tasks.accounts import session_secret
from server.pages import shell
from server.state import State

_HERE = Path(__file__).parent
_MODULES = (
    "accounts", "auxiliary", "calibration", "campaign", "campaigns", "change", "computer", "crews", "cruise",
    "downloads", "forecast", "impact", "own_data", "plan", "protocol", "results", "review", "rotation", "settings",
    "sizing", "upload", "verify",
)  # fmt: skip


def add_pages(app: Flask, state: State, without_forms: list[Blueprint]) -> None:
    """`without_forms` are the blueprints that take a token and no cookie, and so need no CSRF check."""
    app.secret_key = session_secret(state.database)
    app.config.update(
        SESSION_COOKIE_NAME="dasos",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=(state.public_url or "").startswith("https:"),
        PERMANENT_SESSION_LIFETIME=timedelta(days=14),
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.loader = FileSystemLoader([_HERE / "templates", TEMPLATES])
    app.jinja_env.globals.update(HELPERS | shell.HELPERS)
    shell.install(app)  # before the CSRF check, which reads the body
    protection = CSRFProtect(app)
    for blueprint in without_forms:
        protection.exempt(blueprint)
    for name, folder in (("assets", _HERE / "static"), ("leaflet", leaflet.BASE_DIR)):
        app.register_blueprint(Blueprint(name, __name__, static_folder=folder, static_url_path=f"/{name}"))
    for module in _MODULES:
        app.register_blueprint(import_module(f"server.pages.{module}").blueprint)
