"""The options of an estimate, as a project's settings and the page for one's own files take them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flask import abort, request

from inventory.base import limits
from inventory.base.language import N_, _
from inventory.estimation.options import Options
from inventory.reports.terms import SETS
from inventory.tasks.estimating import with_own_files
from server.pages.controls import DEFAULT_FORM, LISTS, OWN_VOLUMES, PROVINCE, TICKS
from server.pages.shell import typed_number
from server.state import uploaded

EQUATIONS = {
    "plantation": N_("Young plantations"),
    "auto": N_("Young or adult, chosen for each stratum and species"),
    "ruiz-peinado,montero,plantation": N_("Adult trees, then the young models for the rest"),
    "ruiz-peinado,montero": N_("Adult trees: Ruiz-Peinado, then Montero"),
    "montero": N_("Adult trees: Montero, from dn alone"),
    "iefc,ruiz-peinado,montero": N_("Catalonia: IEFC, then the adult sets"),
    "galicia-oak,ruiz-peinado,montero": N_("Galician oak, then the adult sets"),
    "chave-2014": N_("Tropical trees of any species: Chave 2014"),
    **{name: label for name, label in SETS.items() if name.startswith("chave-2005")},
}


def chosen_equations(values: Mapping[str, str]) -> tuple[str, ...]:
    # Only these: any other name would be taken for a path on the server.
    return tuple(values["equations"].split(",")) if values.get("equations") in EQUATIONS else abort(400)


def chosen_options(was: Options) -> Options:
    """Files of one's own stay while they are ticked, and go before the catalogue's sets."""
    form, kept = request.form, request.form.getlist("kept")
    own = [one for one in was.equations if not isinstance(one, str) and one.name in kept]
    named = chosen_equations(form) if form.get("equations") else [one for one in was.equations if isinstance(one, str)]
    province = round(typed_number(form, "province", 1, 50) or 0) or None
    is_own = not isinstance(was.volume, str | None) and "kept_volume" in form
    changes: dict[str, Any] = {name: name in form for name in TICKS} | {
        name: form[name] or None for name in LISTS if name in form
    }
    changes |= {"province": province, "volume": was.volume if is_own else "ifn3" if province else None}
    options = replace(
        was,
        equations=(*own, *named) or ("auto",),
        default_form=form.get("default_form", "").strip()[:20] or None,
        **changes,
    )
    equations, volumes = (
        uploaded(part, limits.SETTINGS_BYTES) if (part := request.files.get(name)) else None
        for name in ("equations_file", "volume_file")
    )
    return with_own_files(options, equations, volumes)


def options_shown(options: Options) -> dict[str, Any]:
    """What `options.html` needs."""
    return {
        "values": options.to_dict(),
        "named": ",".join(one for one in options.equations if isinstance(one, str)),
        "own": [one.name for one in options.equations if not isinstance(one, str)],
        "own_volume": not isinstance(options.volume, str | None),
        "equations": EQUATIONS,
        "lists": {
            name: (_(label), [(value, _(text)) for value, text in own.items()]) for name, (label, own) in LISTS.items()
        },
        "ticks": TICKS,
        "labels": (PROVINCE, DEFAULT_FORM, OWN_VOLUMES),
    }
