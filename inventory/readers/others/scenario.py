"""The scenario file of `dasos impact`: its layout, checked whole before anything is computed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from inventory.base.choices import PLANTINGS
from inventory.base.places import NOWHERE, Place
from inventory.base.problems import DataError, Log
from inventory.catalogue.equations import known_sets
from inventory.estimation.options import Options
from inventory.impact.biodiversity import CONTEXT_FACTORS, SCORES, STAND_FACTORS
from inventory.impact.climark import Section
from inventory.readers.cells.files import File
from inventory.readers.cells.toml import parse_toml
from inventory.readers.columns.mapping import Mapping, read_mapping
from inventory.readers.inventories.inputs import load_inputs, read_inputs
from inventory.readers.others.equations import load_equations
from inventory.records.inventory import Inventory


def _number(high: float, required: bool = False, zero: bool = False) -> fields.Float:
    return fields.Float(required=required, validate=validate.Range(0, high, min_inclusive=zero))


def _section(required: bool = False, /, **keys: Any) -> fields.Nested:
    return fields.Nested(Schema.from_dict(keys), required=required)


def _state() -> fields.Nested:
    return _section(
        density_per_ha=_number(1e5),
        dbh_cm=_number(300),
        height_m=_number(80),
        basal_area_m2_ha=_number(200),
        agb_t_ha=_number(2000, zero=True),
        crown_t_ha=_number(2000, zero=True),
        source=fields.String(),
        stratum=fields.String(),
        mapping=fields.String(),
        nested=fields.String(),
        equations=fields.List(fields.String()),
        fit_heights=fields.Boolean(),
    )


class _Species(fields.Field[dict[str, float]]):
    """A name, or a table of names and basal areas."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, float]:
        areas = fields.Dict(fields.String(), _number(1e6), validate=validate.Length(min=1))
        return {value: 1.0} if isinstance(value, str) else dict(areas.deserialize(value))


_STAND = _section(
    name=fields.String(required=True),
    area_ha=_number(1e7, required=True),
    years=_number(80, required=True),
    species=_Species(),
    site_quality=fields.String(validate=validate.OneOf(["A", "B", "C"])),
    before=_state(),
    after=_state(),
    annex=fields.List(
        _section(
            species=fields.String(),
            site_quality=fields.String(),
            itinerary=fields.String(required=True),
            treatment=fields.String(required=True),
            occurrence=fields.Integer(strict=True, validate=validate.Range(1)),
        ),
        validate=validate.Length(min=1),
    ),
    managed_end=_state(),
    unmanaged_end=_state(),
    debris_decay=fields.String(),
    planting=_section(
        trees_per_ha=_number(1e5, required=True), kind=fields.String(required=True, validate=validate.OneOf(PLANTINGS))
    ),
    work=_section(operations=fields.List(fields.String(), required=True), road_m_per_ha=_number(2000, zero=True)),
    products=_section(
        treatment=fields.String(),
        dry_t_ha=_number(2000, zero=True),
        **{f"{use}_pct": _number(100, zero=True) for use in ("structures", "pallets", "energy")},
    ),
    transport=_section(
        green_t_ha=_number(5000, required=True),
        load_t=_number(60, required=True),
        sawmill_km=_number(5000),
        energy_plant_km=_number(5000),
    ),
    fire=_section(
        annual_probability=_number(1, required=True, zero=True),
        protected=_section(
            area_ha=_number(1e7, required=True),
            agb_t_ha=_number(2000, required=True),
            vegetation=fields.String(load_default="any"),
        ),
    ),
    water=_section(humidity_index=_number(10, required=True)),
    biodiversity=_section(
        scores=_section(
            True,
            **{
                factor: fields.Integer(required=True, strict=True, validate=validate.OneOf(SCORES))
                for factor in STAND_FACTORS + CONTEXT_FACTORS
            },
        ),
        new_genera=fields.Integer(strict=True, validate=validate.Range(0)),
        new_stratum=fields.Boolean(),
        openings=fields.Boolean(),
        open_area_pct=_number(100, zero=True),
        **{
            f"{size}_{how}_dead_per_ha": _number(1000, zero=True)
            for size in ("medium", "large")
            for how in ("standing", "fallen")
        },
    ),
)
_SCENARIO = Schema.from_dict(
    {
        "name": fields.String(load_default=""),
        "stands": fields.List(_STAND, required=True, validate=validate.Length(1, 5000)),
    }
)


def read_scenario(file: File) -> Section:
    return checked_scenario(parse_toml(file), file.at)


def checked_scenario(data: dict[str, Any], at: Place = NOWHERE) -> Section:
    try:
        scenario: Section = _SCENARIO().load(data)
    except ValidationError as error:
        log = Log()
        for key, reason in _flattened(error.messages, ""):
            log.error("bad_scenario", at, key=key, reason=reason)
        raise DataError(log.errors) from error
    return scenario


def _flattened(messages: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(messages, dict):
        for key, inner in messages.items():
            yield from _flattened(inner, f"{path}[{key + 1}]" if isinstance(key, int) else f"{path}.{key}".lstrip("."))
    else:
        yield path, " ".join(map(str, messages))


def load_measured(folder: Path, section: Section) -> tuple[Inventory, Options]:
    """Paths are relative to the scenario. The equations are CLIMARK's own unless it names others."""
    mapping = read_mapping(folder / section["mapping"]) if "mapping" in section else Mapping()
    names = [str(folder / name) if (folder / name).is_file() else name for name in section.get("equations", ["iefc"])]
    options = Options(
        equations=known_sets(load_equations(names)),
        nested=section.get("nested"),
        fit_heights=section.get("fit_heights", False),
    )
    return read_inputs(load_inputs(folder / section["source"], {}, mapping, None)), options
