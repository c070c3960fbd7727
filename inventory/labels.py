"""What variables and other fixed terms are called for people."""

from inventory.language import N_, _

_VARIABLES = {
    "stems": (N_("Live stems"), N_("stems"), 1),
    "basal_area_m2": (N_("Basal area"), "m²", 2),
    "agb_t": (N_("Biomass above ground"), "t", 2),
    "bgb_t": (N_("Biomass below ground"), "t", 2),
    "biomass_t": (N_("Total biomass"), "t", 2),
    "carbon_t": (N_("Carbon"), "t C", 2),
    "co2_t": ("CO₂", "t CO₂", 2),
    "survival": (N_("Survival"), "", 3),
}
# Values that stay in English in JSON and are translated where people read them.
TERMS = (
    N_("simple"), N_("stratified"), N_("simple cluster (ratio)"), N_("stratified cluster (ratio)"),
    N_("simple random"), N_("successive differences in file order"), N_("differences between nearest plots"),
    N_("plots minus strata"), N_("clusters minus strata"), N_("fixed area"), N_("planting positions"),
    N_("nearest plants"), N_("concentric"), N_("pre-expanded"), N_("recorded positions"), N_("planting density"),
    N_("live"), N_("dead"), N_("missing"), N_("measured"), N_("pending"), N_("inaccessible"), N_("reserve"),
    N_("error"), N_("warning"), N_("yes"), N_("no"), N_("excluded"), N_("corrected"),
)  # fmt: skip


def variable_name(variable: str) -> str:
    return _(_VARIABLES[variable][0]) if variable in _VARIABLES else variable


def variable_unit(variable: str) -> str:
    return _(_VARIABLES[variable][1]) if variable in _VARIABLES else ""


def variable_label(variable: str) -> str:
    unit = variable_unit(variable)
    return (
        f"{variable_name(variable)} ({unit.removesuffix(' CO₂')})"
        if unit and variable != "stems"
        else variable_name(variable)
    )


def variable_decimals(variable: str, mean: float | None = None) -> int:
    """Young plantations hold little, so small figures get more decimals."""
    usual = _VARIABLES[variable][2] if variable in _VARIABLES else 2
    return usual if not mean or abs(mean) >= 1 or variable == "survival" else 3 if abs(mean) >= 0.1 else 4
