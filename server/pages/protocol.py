"""What a project's crews measure and are asked."""

from dataclasses import replace

from flask import Blueprint, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import N_, _
from inventory.records.asks import plot_asks, tree_asks
from inventory.records.protocol import MEASURABLE, Protocol, Question
from inventory.tasks.protocols import own_species, set_protocol, with_questions
from server.pages.shell import EVERYONE, MANAGERS, for_roles, link, page, showing_errors, typed_number
from server.state import state

blueprint = Blueprint("protocol", __name__, url_prefix="/projects/<int:project_id>/protocol")
_KINDS = {"number": N_("A number"), "text": N_("A text"), "choice": N_("A choice"), "photo": N_("A photo")}


@blueprint.get("")
@for_roles(*EVERYONE)
def protocol() -> ResponseReturnValue:
    own = g.project.settings.protocol
    return page(
        "protocol.html",
        protocol=own,
        sizes=MEASURABLE,
        kinds={kind: _(label) for kind, label in _KINDS.items()},
        limits={one.name: one.limits for one in (*plot_asks(own), *tree_asks(own))},
    )


@blueprint.post("")
@for_roles(*MANAGERS)
def change() -> ResponseReturnValue:
    with showing_errors():
        set_protocol(state().database, g.project, _changed(g.project.settings.protocol))
        flash(_("Saved. Phones take it up with their next update."))
        return redirect(link("protocol.protocol"))
    return protocol(project_id=g.project.id)


def _changed(was: Protocol) -> Protocol:
    form = request.form
    if "drop" in form:
        return with_questions(was, dropped=[form["drop"]])
    if "label" in form:
        choices = tuple(filter(None, (" ".join(one.split()) for one in form.get("choices", "").split(";"))))
        ends = (typed_number(form, name, -1e12, 1e12) for name in ("least", "most"))
        label = " ".join(form["label"].split())
        return with_questions(was, [Question(label, form["of"], form["kind"], choices, "required" in form, *ends)])
    return replace(
        was,
        sizes=tuple(form.getlist("sizes")),
        height_every=int(typed_number(form, "height_every", 1, 100) or 1),
        text_tags="text_tags" in form,
        positions="positions" in form,
        stems="stems" in form,
        species=own_species(form.get("species", "").splitlines()),
        unknown_species=form.get("unknown_as", "").strip() if "unknown" in form else None,
    )
