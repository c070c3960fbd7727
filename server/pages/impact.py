"""The effect of one stand's management on carbon, water and biodiversity. A file may describe several."""

from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from inventory.base import limits
from inventory.base.choices import PLANTINGS
from inventory.base.language import N_, _
from inventory.base.problems import Log, refusal
from inventory.catalogue.files import rows
from inventory.reports.impact import impact_report
from inventory.reports.impact_words import word
from inventory.tasks.modelling import assess_sent
from server.pages.downloads import model_page
from server.pages.shell import logged_in, needed_number, showing_errors, typed_number
from server.state import uploaded

blueprint = Blueprint("impact", __name__)
_STATE = {
    "density_per_ha": 1e5,
    "dbh_cm": 300,
    "height_m": 80,
    "basal_area_m2_ha": 200,
    "agb_t_ha": 2000,
    "crown_t_ha": 2000,
}
# Each part's figures with their limits. A part that has any figure must have those in `_NEEDED`.
_PARTS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("before", "after", "managed_end", "unmanaged_end"), _STATE),
    "planting": {"trees_per_ha": 1e5},
    "products": {"dry_t_ha": 2000},
    "transport": {"green_t_ha": 5000, "load_t": 60, "sawmill_km": 5000, "energy_plant_km": 5000},
    "fire": {"annual_probability": 1},
    "water": {"humidity_index": 10},
    "biodiversity": {
        "new_genera": 100,
        "open_area_pct": 100,
        **{f"{size}_{how}_dead_per_ha": 1000 for size in ("medium", "large") for how in ("standing", "fallen")},
    },
}
_MAY_BE_ZERO = {"agb_t_ha", "crown_t_ha", "dry_t_ha", "annual_probability", *_PARTS["biodiversity"]}
_NEEDED = ("green_t_ha", "load_t")
_OPERATIONS = ("sapling_thinning", "undergrowth_clearing", "thinning", "seed_cutting", "road_repair")
_FACTORS = {
    "A": N_("Native species"),
    "B": N_("Vertical structure"),
    "C": N_("Standing dead wood"),
    "D": N_("Fallen dead wood"),
    "E": N_("Very large trees"),
    "F": N_("Trees with microhabitats"),
    "G": N_("Open areas"),
    "H": N_("Forest continuity"),
    "I": N_("Aquatic habitats"),
    "J": N_("Rocky habitats"),
}


@blueprint.route("/impact", methods=["GET", "POST"])
@logged_in
def impact() -> ResponseReturnValue:
    report, log, file = None, Log(), request.files.get("scenario")
    if file or "species" in request.args:
        with showing_errors():
            report = impact_report(
                assess_sent(uploaded(file, limits.SETTINGS_BYTES) if file else {"stands": [_stand()]}, log)
            )
    treatments = [
        (str(n), f"{row['species']} · {row['site_quality']} · {row['itinerary']} · {word(row['treatment'])}")
        for n, row in enumerate(rows("climark/annex"))
    ]
    choices = {
        "treatments": treatments,
        "uses": [(row["treatment"], word(row["treatment"])) for row in rows("climark/products")],
        "plantings": [(name, word(name)) for name in PLANTINGS],
    }
    return model_page(
        "impact", report, log.problems, parts=_PARTS, operations=_OPERATIONS, factors=_FACTORS, word=word, **choices
    )


def _stand() -> dict[str, Any]:
    sent = request.args
    stand: dict[str, Any] = {
        "name": sent.get("name", "").strip() or _("Stand"),
        "species": sent["species"],
        "area_ha": needed_number(sent, "area_ha", _("Area, ha"), 1e-4, 1e7),
        "years": needed_number(sent, "years", _("Years until the next treatment"), 1, 80),
    }
    for part, figures in _PARTS.items():
        given = {
            name: own
            for name, most in figures.items()
            if (own := typed_number(sent, f"{part}.{name}", 0 if name in _MAY_BE_ZERO else 1e-6, most)) is not None
        }
        if lacking := next((name for name in _NEEDED if given and name in figures and name not in given), None):
            raise refusal("field_needed", label=word(lacking))
        stand |= {part: given} if given else {}
    if "planting" in stand:
        stand["planting"]["kind"] = sent.get("kind")
    if use := sent.get("use"):
        stand.setdefault("products", {})["treatment"] = use
    if operations := sent.getlist("operation"):
        stand["work"] = {"operations": operations}
    return stand | _treatment() | _biodiversity(stand.get("biodiversity", {}))


def _treatment() -> dict[str, Any]:
    if (number := request.args.get("treatment", type=int)) is None:
        return {}
    every = rows("climark/annex")
    row = every[number] if 0 <= number < len(every) else abort(400)
    entry = {name: row[name] for name in ("species", "site_quality", "itinerary", "treatment")}
    occurrence = sum(entry.items() <= one.items() for one in every[: number + 1])
    return {"annex": [entry | {"occurrence": occurrence}], "site_quality": row["site_quality"]}


def _biodiversity(figures: dict[str, float]) -> dict[str, Any]:
    scores = {factor: request.args.get(factor, type=int) for factor in _FACTORS}
    ticked = {name: True for name in ("new_stratum", "openings") if name in request.args}
    if not (figures or ticked or set(scores.values()) != {None}):
        return {}
    if lacking := next((factor for factor, score in scores.items() if score is None), None):
        raise refusal("field_needed", label=_(_FACTORS[lacking]))
    genera = {"new_genera": round(figures["new_genera"])} if "new_genera" in figures else {}
    return {"biodiversity": {**figures, **genera, **ticked, "scores": scores}}
