"""What the pages call the options that a remedy may name."""

from flask import g, has_request_context

from inventory.base.choices import HEIGHT_CURVES
from inventory.base.language import N_, _
from inventory.base.wording import Voice
from inventory.reports.further import CURVES
from inventory.reports.terms import term

PLOT_SIZES = {"radius_m": N_("Plot radius (m)"), "area_m2": N_("Plot area (m²)"), "baf": N_("Basal area factor")}
_READ_AS = (N_("Read as"), N_("Upload records"))
_SETTINGS, _PLAN = N_("Settings"), N_("Plan a project")
ROTATION = {
    "rotation": N_("Usual rotation, years"),
    "extended": N_("Longer rotation, years"),
    "schedule": N_("Thinnings"),
    "start_age": N_("Present age"),
    "start_density": N_("Present stems/ha"),
    "start_basal_area": N_("Present basal area, m²/ha"),
}
# For each option that is a list to choose from: its label, and those of its values.
LISTS = {
    "height_curve": (
        N_("Height curve"),
        {"": N_("The usual one"), HEIGHT_CURVES[-1]: N_("Compare them, and take the best"), **CURVES},
    ),
    "root_zone": (
        N_("Root ratios"),
        {
            "": N_("Those that go with the equations"),
            "tropical-rainforest": N_("IPCC: tropical rainforest"),
            "tropical-dry": N_("IPCC: tropical dry"),
            "subtropical-dry": N_("IPCC: subtropical dry"),
            "temperate": N_("IPCC: temperate"),
            "boreal": N_("IPCC: boreal"),
        },
    ),
    "variance": (
        N_("Variance"),
        {"simple": N_("As at random"), "neighbour": N_("For a grid"), "local": N_("For a balanced design")},
    ),
    "nearest_estimator": (N_("Nearest plants"), {"eberhardt": "Eberhardt", "prodan": "Prodan"}),
}
TICKS = {
    "stand": N_("Heights, diameters and the stand table"),
    "total_error": N_("The whole error, with that of the equations"),
    "fit_heights": N_("Fill missing heights from a curve for each species"),
    "allow_no_equation": N_("Leave out the trees that have no equation"),
    "corrected_crowns": N_("Correct the crown models that were found too low"),
}
PROVINCE, DEFAULT_FORM = N_("Province, for the volume"), N_("Form where there is none")
OWN_VOLUMES = N_("Your own volume equations")
# The label of each option's control, and the title of its page.
CONTROLS = {
    **dict.fromkeys(("map", "ignore", "alias", "value", "mapping"), _READ_AS),
    "where": (N_("Only some rows"), _READ_AS[1]),
    "sheet": (N_("The sheet with the trees"), _READ_AS[1]),
    **dict.fromkeys(("accept", "skip"), (N_("Choose this"), N_("Results"))),
    **dict.fromkeys(
        ("earlier_plot_sizes", "common_measurements", "count_lost_area"), (N_("Choose this"), N_("Change"))
    ),
    "decimal": (N_("Decimal mark"), _READ_AS[1]),
    "dates": (N_("Dates"), _READ_AS[1]),
    "equations": (N_("Equations"), _SETTINGS),
    **{name: (label, _SETTINGS) for name, label in TICKS.items()},
    **{name: (label, _SETTINGS) for name, (label, _values) in LISTS.items()},
    "province": (PROVINCE, _SETTINGS),
    "default_form": (DEFAULT_FORM, _SETTINGS),
    "volume": (OWN_VOLUMES, _SETTINGS),
    "planted_year": (N_("Year of planting"), N_("Forecast")),
    "height_m": (N_("Height (m)"), N_("Forecast")),
    "at_age": (N_("Age at that height"), N_("Forecast")),
    "site_index": (N_("Site index"), N_("Forecast")),
    "light_fd": (N_("Beech's light factor"), N_("Forecast")),
    **{name: (label, N_("Longer rotation")) for name, label in ROTATION.items()},
    "strata_field": (N_("Field with the strata"), _PLAN),
    "layer": (N_("Layer"), _PLAN),
    "epsg": ("EPSG", _PLAN),
    "radius_m": (N_("Radius (m)"), _PLAN),
    "side_m": (N_("Side (m)"), _PLAN),
    "length_m": (N_("Length (m)"), _PLAN),
    "width_m": (N_("Width (m)"), _PLAN),
    "plants": (N_("Plants in each plot"), _PLAN),
    "row_spacing_m": (N_("Between rows (m)"), _PLAN),
    "plant_spacing_m": (N_("Between plants (m)"), _PLAN),
}
# Those of the page for one's own files, which has them all in one place.
_HERE = {
    **dict.fromkeys(("trees", "plots", "strata"), N_("Choose another file")),
    "nested": N_("Concentric plots"),
    "area_ha": N_("Forest area (ha)"),
}


def _as_control_here(option: str, example: str) -> str:
    if option == "set" and (name := example.partition("=")[0]) in PLOT_SIZES:
        return f"“{_(PLOT_SIZES[name])}”"
    label = _HERE.get(option) or CONTROLS.get(option, ("",))[0]
    return f"“{_(label)}”" if label else ""


def _as_control(option: str, example: str) -> str:
    if option not in CONTROLS:
        return ""
    label, page = CONTROLS[option]
    shown = {"epsg": example, "equations": term("sets", example.replace(",", ", "))}.get(option)
    return f"“{_(label)}” ({_(page)}{': ' + shown if shown else ''})"


def _term(kind: str, text: str) -> str:
    """A question is known by its wording, which the project has."""
    asked = (
        kind == "question" and has_request_context() and g.get("project") and g.project.settings.protocol.question(text)
    )
    return str(asked.label) if asked else term(kind, text)


PAGES, OWN_DATA = (Voice(namer, _term, commands=False) for namer in (_as_control, _as_control_here))
