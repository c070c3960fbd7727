"""The stock gained by a longer rotation. The form is in the address, so that a result can be linked to."""

from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from inventory.base.language import N_, _
from inventory.base.problems import Log
from inventory.catalogue.files import by_species
from inventory.reports.models import rotation_report
from inventory.tasks.modelling import rotation_of
from server.pages.controls import ROTATION
from server.pages.downloads import model_page
from server.pages.shell import logged_in, needed_number, showing_errors, typed_number

blueprint = Blueprint("rotation", __name__)
_METHODS = {
    "M2": N_("M2: wood density and the crown's share"),
    "M1": N_("M1: the mean tree's biomass"),
    "M1B": N_("M1B: by an expansion factor"),
}


@blueprint.get("/rotation")
@logged_in
def rotation() -> ResponseReturnValue:
    report, log = None, Log()
    if "species" in request.args:
        with showing_errors():
            report = rotation_report(rotation_of(_values(), log))
    choices = {
        "species": list(by_species("stand_models")),
        "methods": [(name, _(text)) for name, text in _METHODS.items()],
    }
    return model_page("rotation", report, log.problems, fields=ROTATION, **choices)


def _values() -> dict[str, Any]:
    sent = request.args
    if sent.get("method") not in _METHODS:
        abort(400)
    return {
        **{name: sent.get(name, "") for name in ("species", "method")},
        **{name: round(needed_number(sent, name, _(ROTATION[name]), 1, 400)) for name in ("rotation", "extended")},
        "schedule": sent.get("schedule", "").replace(";", ",").replace(" ", ""),
        "site_index_m": needed_number(sent, "site_index_m", _("Site index"), 0.1, 50),
        "start_age": round(typed_number(sent, "start_age", 1, 400) or 0),
        "start_density": typed_number(sent, "start_density", 1, 1e5),
        "start_basal_area": typed_number(sent, "start_basal_area", 0.01, 200),
    }
