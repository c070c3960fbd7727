"""What variables and other fixed terms are called for people."""

from inventory.base.language import N_, _, day, number, short_number
from inventory.base.wording import name_term
from inventory.records.places import geopoint
from inventory.records.protocol import QUESTION_PREFIX

TOTAL_CO2 = "total_co2_t"  # what a list of trees is judged by, having no hectares
_VARIABLES = {
    "stems": (N_("Live stems"), N_("stems"), 1),
    "basal_area_m2": (N_("Basal area"), "m²", 2),
    "agb_t": (N_("Biomass above ground"), "t", 2),
    "bgb_t": (N_("Biomass below ground"), "t", 2),
    "biomass_t": (N_("Total biomass"), "t", 2),
    "carbon_t": (N_("Carbon"), "t C", 2),
    "co2_t": ("CO₂", "t CO₂", 2),
    "survival": (N_("Survival"), "", 3),
    "volume_m3": (N_("Volume"), "m³", 2),
    "volume_under_bark_m3": (N_("Volume under bark"), "m³", 2),
    "mean_height_m": (N_("Mean height"), "m", 2),
    "lorey_height_m": (N_("Lorey's height"), "m", 2),
    "dominant_height_m": (N_("Dominant height, of the 100 thickest"), "m", 2),
    "top_height_m": (N_("Dominant height, of the 100 tallest"), "m", 2),
    "mean_dtoc_cm": (N_("Mean dtoc"), "cm", 2),
    "mean_diameter_cm": (N_("Mean diameter"), "cm", 2),
    "quadratic_diameter_cm": (N_("Quadratic mean diameter"), "cm", 2),
    "dominant_diameter_cm": (N_("Dominant diameter"), "cm", 2),
    "hart_becking_pct": (N_("Hart-Becking index, triangular spacing"), "%", 1),
    "hart_square_pct": (N_("Hart index, square spacing"), "%", 1),
}
# By name without the unit.
_COLUMNS = {
    "plot_id": N_("Plot"), "tree_id": N_("Tree"), "stem_id": N_("Stem"), "stratum": N_("Stratum"),
    "species": N_("Species"), "status": N_("Status"), "dtoc": "dtoc", "dbh": "dn", "height": N_("Height"),
    "crown_diameter": N_("Crown diameter"), "crown_area": N_("Crown area"), "count": N_("Number of trees"),
    "trees_per_ha": N_("Trees/ha"), "distance": N_("Distance"), "azimuth": N_("Azimuth"), "age": N_("Age"),
    "area": N_("Area"), "radius": N_("Radius"), "length": N_("Length"), "width": N_("Width"), "slope": N_("Slope"),
    "slope_corrected": N_("Slope corrected"), "plot_status": N_("Plot status"), "date": N_("Date"),
    "crew": N_("Crew"), "planted_per_ha": N_("Planting density"), "last_tree_distance": N_("Last tree distance"),
    "canopy_cover": N_("Canopy cover"), "remarks": N_("Remarks"), "gps": "GPS", "girth": N_("Girth"),
    "subplot_area": N_("Subplot area"), "trees_per_acre": N_("Trees/acre"), "inside_fraction": N_("Share inside"),
    "ring_inside_fractions": N_("Share of each ring inside"), "nested": N_("Concentric plots"),
    "plants": N_("Plants in each plot"), "plant_rows": N_("Rows in each plot"), "bearing": N_("Bearing"),
    "aspect": N_("Aspect"), "cluster": N_("Cluster"), "lon": N_("Longitude"), "lat": N_("Latitude"), "x": "X",
    "y": "Y", "epsg": "EPSG", "stratum_area": N_("Stratum area"), "planted_per_acre": N_("Planted per acre"),
    "lost_ha": N_("Lost area (ha)"), "lost_plots": N_("Plots in the lost area"),
    "density_per_ha": N_("Stems/ha"), "planted_year": N_("Year of planting"), "rain": N_("Rain"),
    "temperature_c": N_("Temperature (°C)"), "martonne": N_("De Martonne's index"),
    "site_index": N_("Site index"), "at_age": N_("Age at that height"), "zone": N_("Zone"),
    "metres_off": N_("Distance from the centre (m)"), "designed_point": N_("Designed centre"),
    "degrees_off": N_("Bearing to the centre (°)"), "recorded_as": N_("Recorded as"),
    "baf": N_("Basal area factor"), "walkthrough": N_("Counts twice"),
    "form": N_("Form"), "wood_density": N_("Wood density (g/cm³)"), "weighed": N_("Weighed"),
    "balanced_on": N_("Balanced on"), "drawn_from": N_("Drawn from"), "limit": N_("Limiting distance"),
    "any_new": N_("Are there new trees?"), "last_tag": N_("Highest earlier number"),
    "remeasured": N_("Remeasured"), "confirmed": N_("Checked in the field"),
    "extra_stems": N_("Extra stems"), "photo": N_("Photo"), "reserve_order": N_("Order in reserve"),
}  # fmt: skip
_UNITS = {
    "mm": "mm", "cm": "cm", "m": "m", "in": N_("inches"), "ft": N_("feet"), "m2": "m²", "ha": "ha", "ares": N_("ares"),
    "ac": "acres", "pct": "%", "fraction": N_("0 to 1"), "deg": "°", "grad": N_("grads"), "years": N_("years"),
    "months": N_("months"), "kg": "kg", "g": "g",
}  # fmt: skip
# Values that stay in English in JSON and are translated where people read them.
TERMS = (
    N_("simple"), N_("stratified"), N_("simple cluster (ratio)"), N_("stratified cluster (ratio)"),
    N_("simple random"), N_("successive differences in file order"), N_("differences between nearest plots"),
    N_("plots minus strata"), N_("clusters minus strata"), N_("recorded positions"), N_("planting density"),
    N_("live"), N_("dead"), N_("missing"), N_("measured"), N_("pending"), N_("inaccessible"), N_("reserve"),
    N_("regression"), N_("g-weight"), N_("plots minus coefficients"), N_("paired"), N_("independent"),
    N_("mean"), N_("dominant"), N_("site index"),
    N_("growth"), N_("mortality"), N_("ingrowth"), N_("new"), N_("changed"), N_("unchanged"), N_("deleted"),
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


def column_label(name: str) -> str:
    """One of our columns, in any of its units. A column that we do not know keeps its own name."""
    if name.startswith(QUESTION_PREFIX):
        return name_term("question", name)
    stem, _gap, unit = name.rpartition("_")
    if name in _COLUMNS or stem not in _COLUMNS or unit not in _UNITS:
        return _(_COLUMNS[name]) if name in _COLUMNS else name
    return f"{_(_COLUMNS[stem])} ({_(_UNITS[unit])})"


def shown(column: str, value: object) -> str:
    """A recorded value with the decimals that it has."""
    if isinstance(value, float):
        return short_number(value)
    if value is None or column in ("status", "plot_status", "slope_corrected", "walkthrough"):
        return _(str(value or ""))
    if column in ("gps", "designed_point") and (point := geopoint(value)):
        return f"{number(point[1], 6)}; {number(point[0], 6)}"
    if column == "species":
        return name_term(column, str(value).replace("_", " "))
    return day(str(value)) if column == "date" else name_term(column, str(value)) if column == "stratum" else str(value)
