"""Forecasts, rotations and impacts. Where there is a folder `out`, each also writes its page, chart and table there."""

from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NoReturn

from inventory.base import limits
from inventory.base.language import speaking
from inventory.base.problems import Log, Problem, refusal
from inventory.base.strictness import stop_on_doubts
from inventory.catalogue.species import resolve_species
from inventory.estimation.doubts import accepting
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.survey import Survey
from inventory.forecast.forecast import Forecast, forecast
from inventory.forecast.measured import measured_stands
from inventory.forecast.stands import STAND_FIELDS, Stand
from inventory.impact.assess import assess
from inventory.impact.climark import mix_of
from inventory.impact.rotation import compare_rotations, measured_start, parse_schedule
from inventory.impact.stand_models import Plan
from inventory.impact.water import planting_water, thinning_water
from inventory.readers.cells.files import File, load_file
from inventory.readers.others.scenario import checked_scenario, load_measured, read_scenario
from inventory.readers.others.stands import read_stands
from inventory.reports.impact import impact_report
from inventory.reports.models import forecast_report, rotation_report
from inventory.tasks.projects import change_settings
from inventory.tasks.requests import Request
from inventory.writers.files import write_files


def make_forecast(
    request: Request, measured: str | None, values: dict[str, Any], age: float, save: bool, out: Path | None
) -> Forecast:
    """From a measured inventory, else the request's table of stands, else one `Stand` with these values."""
    log, given = Log(), {name: values[name] for name in STAND_FIELDS if values.get(name) is not None}
    if measured:
        stands = measured_stands(_survey(request, measured, log), given.get("planted_year"), log)
    elif strata := request.tables.get("strata"):
        stands = read_stands(load_file(strata[0]), request.mapping, given, log)
    else:
        stands = [Stand(**given)]
    result = forecast(stands, age, log.problems)
    result = replace(result, warnings=_settled(result.warnings, request.mapping.accept))
    if save:
        change_settings(*request.stored(), forecast=result.stands)
    if out:
        write_files(out, forecast_report(result.to_dict()).files("forecast", result.warnings))
    return result


def map_cells(
    path: Path, request: Request, constants: dict[str, Any], out: Path | None, log: Log, **where: Any
) -> dict[str, Any]:
    from inventory.forecast.cells import weigh_cells
    from inventory.readers.others.cells import read_cells
    from inventory.reports.cells import cell_files

    cells = weigh_cells(read_cells(path, request.mapping, constants, log, **where), request.area_ha, log)
    log.settle(_settled(log.problems, request.mapping.accept))
    return cells.to_dict() | ({"files": write_files(out, cell_files(cells))} if out else {})


def extend_rotation(
    request: Request, measured: str | None, values: dict[str, Any], out: Path | None, log: Log
) -> dict[str, Any]:
    """`values` has the options of `dasos rotation`. Those that are given win over a measured stand's."""
    species, start = resolve_species(values["species"]), {}
    if measured:
        if not request.given.get("fit_heights"):  # heights are fitted along with the biomass, which is not needed
            request = replace(request, given={"equations": ("none",)} | request.given)
        start = measured_start(_survey(request, measured, log), values["stratum"], species, values["planted_year"], log)
    data = rotation_of(values, log, start)
    log.settle(_settled(log.problems, request.mapping.accept))
    if out:
        write_files(out, rotation_report(data).files("rotation", log.problems))
    return data


def rotation_of(values: dict[str, Any], log: Log, start: dict[str, Any] | None = None) -> dict[str, Any]:
    typed = {one.name: values[one.name] for one in fields(Plan) if values.get(one.name)}
    typed["schedule"] = parse_schedule(values["schedule"])
    plan = Plan(**(start or {}) | typed, last_age=values["extended"])
    return compare_rotations(
        resolve_species(values["species"]), plan, values["rotation"], values["method"].upper(), log
    )


def assess_sent(sent: File | dict[str, Any], log: Log) -> dict[str, Any]:
    """A scenario from someone at another computer, who may not name this one's files."""

    def refuse(_section: object) -> NoReturn:
        raise refusal("scenario_names_files")

    return assess(read_scenario(sent) if isinstance(sent, File) else checked_scenario(sent), "", refuse, log)


def assess_scenario(path: Path, out: Path | None, language: str, accepted: Collection[str], log: Log) -> dict[str, Any]:
    scenario = read_scenario(load_file(path, limits.SETTINGS_BYTES))
    data = assess(scenario, path.name, partial(load_measured, path.parent), log)
    log.settle(_settled(log.problems, accepted))
    if out:
        with speaking(language):
            data["files"] = write_files(out, impact_report(data).files("impact", log.problems))
    return data


def write_examples(out: Path) -> list[str]:
    """Files that are there already are left alone."""
    examples = files("inventory.impact").joinpath("examples").iterdir()
    return sorted(write_files(out, {one.name: one.read_bytes() for one in examples if not (out / one.name).exists()}))


def water_effect(
    basal_areas: dict[str, float], planting: str | None, years: float, log: Log, **thinning: float
) -> dict[str, Any]:
    mix = mix_of(basal_areas)
    return planting_water(planting, years, log) if planting else thinning_water(mix, years=years, log=log, **thinning)


def _survey(request: Request, measured: str, log: Log) -> Survey:
    subject = request.named(measured)
    result, survey = estimate_in_full(subject.inventory, subject.options)
    log.extend(result.doubts)
    return survey


def _settled(problems: Sequence[Problem], accepted: Collection[str]) -> tuple[Problem, ...]:
    stop_on_doubts(problems := accepting(problems, accepted))
    return problems
