"""Stands to forecast, from a table."""

from dataclasses import replace
from typing import Any

from inventory.base.choices import FORECAST_METHODS
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.forecast.forecast import MOST_YEARS
from inventory.forecast.stands import STAND_FIELDS, Stand
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.small_tables import read_small_table
from inventory.records.columns import FIELDS, Field
from inventory.records.inventory import records_of

DENSITY = Field(
    "density_per_ha",
    "number",
    "density densidad n planted_per_ha stems_per_ha trees_per_ha pies_ha densidad_pies_ha plantas_ha",
    high=1e6,
)
_FIELDS = (
    *(FIELDS["strata"][name] for name in ("stratum", "area_ha")),
    *(FIELDS["trees"][name] for name in ("species", "height_m")),
    FIELDS["plots"]["canopy_cover_pct"],
    DENSITY,
    Field("planted_year", "number", "ano_plantacion", low=1800, high=2200),
    Field("rain_mm", "number", "precipitacion lluvia pp", {"mm": float}, high=10_000),
    Field("temperature_c", "number", "temperatura tm", {"c": float, "oc": float, "deg": float}, low=-9, high=40),
    Field("zone", "code", "zona"),
    Field("at_age_years", "number", "edad_altura", {"years": float}, high=MOST_YEARS, positive=True),
    Field("site_index_m", "number", "indice_sitio", {"m": float}, high=100, positive=True),
    Field("method", "choice", "metodo", choices={name.replace("-", "_"): name for name in FORECAST_METHODS}),
)


def checked_stand(stand: Stand) -> Stand:
    """One that was made in Python, held to the limits of a table's."""
    for one in _FIELDS:
        if (
            one.kind == "number"
            and (value := getattr(stand, one.name)) is not None
            and not one.low <= value <= one.high
        ):
            raise refusal("bad_option", name=one.name, value=value, options=f"{one.low:g} … {one.high:g}")
    if stand.method not in (None, *FORECAST_METHODS):
        raise refusal("bad_option", name="method", value=stand.method, options=listing(FORECAST_METHODS))
    return stand


def read_stands(file: File, mapping: Mapping, defaults: dict[str, Any], log: Log) -> list[Stand]:
    """A row for each stratum and species, with the area that the species takes. `defaults` fill blank cells."""
    required = [
        name for name in ("species", "area_ha", "density_per_ha") if name == "area_ha" or not defaults.get(name)
    ]
    rows = records_of(read_small_table(file, _FIELDS, required, mapping, log))
    given = [
        defaults | {name: value for name, value in row.items() if name in STAND_FIELDS and value is not None}
        for row in rows
    ]
    return [replace(Stand(**row), species=mapping.species_name(row["species"])) for row in given]
