"""The one definition of the columns: names, other headers, units, limits and choices.

Tables are checked against it by column, and form records by marshmallow schemas made from it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["code", "number", "choice", "date", "geopoint", "fractions"]
Table = Literal["strata", "plots", "trees"]
Units = Mapping[str, Callable[[float], float]]

_MM = {"mm": 1, "cm": 10, "dm": 100, "m": 1000, "in": 25.4, "ft": 304.8}
_M2 = {"m2": 1, "ares": 100, "ha": 10_000, "km2": 1_000_000, "ac": 4046.8564224, "ft2": 0.09290304}


def _scales(sizes: Mapping[str, float], to: str) -> Units:
    # Multiplying first and dividing last keeps 125 mm at exactly 12.5 cm, which is a class limit.
    def scale(size: float) -> Callable[[float], float]:
        return float if size == sizes[to] else lambda value: value * size / sizes[to]

    return {unit: scale(size) for unit, size in sizes.items()}


_CM, _M = _scales(_MM, "cm"), _scales(_MM, "m")
_PCT: Units = {"pct": float, "fraction": lambda share: 100 * share}
_SLOPE: Units = {
    "pct": float,
    "deg": lambda degrees: 100 * math.tan(math.radians(min(abs(degrees), 89.9))),
    "grad": lambda grads: 100 * math.tan(math.radians(min(0.9 * abs(grads), 89.9))),
    "fraction": _PCT["fraction"],
}
_ANGLE = _scales({"deg": 10, "grad": 9}, "deg")
_YEARS = _scales({"years": 12, "months": 1}, "years")


@dataclass(frozen=True)
class Field:
    """A column. `headers` are other names for it, without the unit; `weak` ones count only when no other is there.

    A column that `gives` another is read into that one, times `factor`.
    """

    name: str
    kind: Kind
    headers: str = ""
    units: Units = field(default_factory=dict, compare=False)
    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    choices: Mapping[str, str] = field(default_factory=dict, compare=False)
    weak: str = ""
    gives: str = ""
    factor: float = 1.0

    @property
    def unit(self) -> str:
        return self.name.rpartition("_")[2] if self.units else ""

    @property
    def stem(self) -> str:
        return self.name.rpartition("_")[0] if self.units else self.name


def _choices(**spellings: str) -> dict[str, str]:
    return {word: value for value, words in spellings.items() for word in (value, *words.split())}


YES, NO = "y si s sim oui true t verdadero verdadeiro vrai cert 1", "n nao non false f falso faux fals 0"
_PLOT_ID = Field(
    "plot_id", "code",
    "plot parcela id_parcela parcela_id codigo_parcela cod_parcela n_parcela no_parcela num_parcela numero_parcela "
    "plot_no plot_number plot_code plotid estadillo",
)  # fmt: skip
_STRATUM = Field("stratum", "code", "estrato strata stratum_id id_estrato codigo_estrato")
_AGE = Field("age_years", "number", "edad stand_age", _YEARS, high=2000)
_PLANTED = Field(
    "planted_per_ha", "number",
    "planted_ha planting_density densidad_plantacion densidad_plantacion_pies_ha densidad_plantacion_plantas_ha "
    "plantas_ha plantados_ha",
    high=1e6, positive=True,
)  # fmt: skip
_STRATUM_AREA = "stratum_area strata_area superficie_estrato area_estrato"

STRATA = (
    _STRATUM,
    Field("area_ha", "number", f"superficie cabida sup {_STRATUM_AREA}", _scales(_M2, "ha"), high=1e9, positive=True),
    Field("lost_ha", "number", high=1e9),
    Field("lost_plots", "code"),
    _AGE,
    _PLANTED,
)
PLOTS = (
    _PLOT_ID,
    _STRATUM,
    Field(
        "area_m2",
        "number",
        "superficie sup plot_area plot_size superficie_parcela area_parcela",
        _scales(_M2, "m2"),
        high=1e6,
        positive=True,
    ),
    Field("radius_m", "number", "radio plot_radius radio_parcela", _M, high=500, positive=True),
    Field("length_m", "number", "largo plot_length", _M, high=10_000, positive=True),
    Field("width_m", "number", "ancho anchura plot_width", _M, high=1000, positive=True),
    _PLANTED,
    Field(
        "last_tree_distance_m", "number", "distancia_ultimo_pie distancia_ultimo_arbol", _M, high=1000, positive=True
    ),
    Field("slope_pct", "number", "pendiente pte", _SLOPE, low=-400, high=400),
    Field(
        "slope_corrected",
        "choice",
        "pendiente_corregida corregida correccion_pendiente",
        choices=_choices(yes=YES, no=NO),
    ),
    Field("inside_fraction", "number", "fraccion_dentro fraccion_interior", high=1, positive=True),
    Field("ring_inside_fractions", "fractions", high=1, positive=True),
    Field("nested", "code"),
    Field(
        "baf", "number", "fab baf_m2_ha fab_m2_ha basal_area_factor factor_area_basimetrica", high=200, positive=True
    ),
    Field("plants", "number", high=10_000),
    Field("plant_rows", "number", high=2),
    Field("bearing_deg", "number", "", _ANGLE, high=360),
    Field("aspect_deg", "number", "orientacion exposicion", _ANGLE, high=999),
    Field("cluster", "code", "conglomerado cluster_id"),
    Field(
        "plot_status",
        "choice",
        "estado_parcela",
        weak="estado status",
        choices=_choices(
            measured="medida medido inventariada empty vacia visitada levantada realizada hecha mesurada buida "
            "baleira vazia mesuree visitee vide visited sampled done",
            pending="pendiente sin_medir no_medida no_visitada sin_visitar sin_hacer pendent no_mesurada pendente "
            "nao_medida nao_visitada non_medida non_mesuree non_visitee a_faire not_measured not_visited not_sampled "
            "nonsampled unvisited unmeasured",
            inaccessible="inaccesible no_accesible sin_acceso inacessivel sem_acesso non_accessible no_access",
            reserve="reserva suplente",
        ),
    ),
    Field("date", "date", "fecha visit_date measurement_date fecha_medicion fecha_visita", weak="today year ano"),
    _AGE,
    Field("canopy_cover_pct", "number", "fcc fraccion_cabida_cubierta", _PCT, high=100),
    Field("lon", "number", "longitude lng long", low=-180, high=180),
    Field("lat", "number", "latitude latitud", low=-90, high=90),
    Field("x", "number", "x_m utm_x x_utm coord_x coordenada_x easting", low=-math.inf),
    Field("y", "number", "y_m utm_y y_utm coord_y coordenada_y northing", low=-math.inf),
    Field("epsg", "code"),
    Field("balanced_on", "code"),
    Field("drawn_from", "number", high=1e9, positive=True),
    Field("crew", "code", "cuadrilla equipo brigada team"),
    Field("gps", "geopoint", "centre center centro plot_centre plot_center plot_gps location ubicacion"),
    Field("stratum_area_ha", "number", _STRATUM_AREA, _scales(_M2, "ha"), high=1e9, positive=True),
)
TREES = (
    _PLOT_ID,
    Field(
        "tree_id",
        "code",
        "tree arbol pie tag chapa tree_no tree_number tree_tag id_arbol n_arbol no_arbol num_arbol "
        "numero_arbol n_pie no_pie num_pie",
    ),
    Field("stem_id", "code", "stem fuste stem_no n_fuste no_fuste"),
    Field(
        "species",
        "code",
        "especie sp spp species_name scientific_name nombre_cientifico tree_species",
        weak="species_code codigo_especie cod_especie",
    ),
    Field(
        "status",
        "choice",
        "estado tree_status estado_arbol estado_pie",
        choices=_choices(
            live="alive living vivo viva vivos viu vivant vivante",
            dead="muerto muerta muertos seco seca mort morta morto morte sec snag muerto_en_pie morta_em_pe "
            "mort_sur_pied standing_dead dead_standing",
            missing="marra marras ausente falta fallo gap absent falha fallada manquant manquante desaparecido failure "
            "failed cortado cortada talado apeado tocon tallat soca toco coupe souche cut felled harvested stump",
        ),
    ),
    Field(
        "dtoc_cm",
        "number",
        "dcr rcd root_collar root_collar_diameter diametro_cuello diametro_cuello_raiz d_cuello d_cuello_raiz",
        _CM,
        high=600,
    ),
    Field("dbh_cm", "number", "dn dap diametro_normal d130 diameter_breast_height", _CM, high=600),
    Field("height_m", "number", "altura altura_total total_height tree_height h ht th alt", _M, high=120),
    Field("crown_diameter_m", "number", "diametro_copa d_copa dcopa", _M, high=80),
    Field("crown_area_m2", "number", "s_copa scopa superficie_copa area_copa", {"m2": float}, high=5000),
    Field(
        "count",
        "number",
        "n_trees n_arboles no_arboles num_arboles n_pies no_pies num_pies numero_pies pies recuento conteo",
        high=1e10,
    ),
    Field("trees_per_ha", "number", "trees_ha stems_ha pies_ha pies_por_ha factor_expansion", high=1e7, positive=True),
    Field("subplot_area_m2", "number", "superficie_subparcela", _scales(_M2, "m2"), high=1e6, positive=True),
    Field("distance_m", "number", "distancia dist", _M, high=1000),
    Field("azimuth_deg", "number", "azimut acimut rumbo bearing", _ANGLE, high=360),
    Field("walkthrough", "choice", "cuenta_doble counts_twice", choices=_choices(yes=YES, no=NO)),
    Field("form", "code", "forma_cubicacion", weak="forma"),
    # Its range is checked where it is used, so that a column in kg/m³ stops nothing else.
    Field("wood_density", "number", "wood_density_g_cm3 densidad_madera densidad_madera_g_cm3", high=2000),
    Field("weighed_kg", "number", "pesado", {"kg": float, "g": lambda grams: grams / 1000}, high=1e6),
    _AGE,
)
FIELDS: dict[Table, dict[str, Field]] = {
    "trees": {one.name: one for one in TREES},
    "plots": {one.name: one for one in PLOTS},
    "strata": {one.name: one for one in STRATA},
}
_ACRES_PER_HA = 10_000 / _M2["ac"]
DERIVED: dict[Table, tuple[Field, ...]] = {
    "trees": (
        Field("girth_cm", "number", "", _CM, high=1900, gives="dbh_cm", factor=1 / math.pi),
        Field("trees_per_acre", "number", high=4e6, positive=True, gives="trees_per_ha", factor=_ACRES_PER_HA),
    ),
    "plots": (
        Field("planted_per_acre", "number", high=4e5, positive=True, gives="planted_per_ha", factor=_ACRES_PER_HA),
    ),
}
SIZES = ("dtoc_cm", "dbh_cm", "height_m", "crown_diameter_m", "crown_area_m2")
KEYS = ("plot_id", "tree_id", "stem_id")


def spelt_with_units() -> dict[Table, list[str]]:
    """Each table's columns in the usual units that they take."""
    return {
        table: [
            f"{one.stem}_{unit}" if unit else one.name
            for one in (*fields.values(), *DERIVED.get(table, ()))
            for unit in (one.units or [""])
            if unit not in ("dm", "km2", "ft2")
        ]
        for table, fields in FIELDS.items()
    }
