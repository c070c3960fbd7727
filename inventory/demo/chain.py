"""Size, design, form, records, checks, estimate, report and verification, with the functions that users call."""

import re
import shutil
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inventory.audit.verify import Verification
from inventory.base.choices import DEFAULT_DATABASE
from inventory.base.language import _, speaking
from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.progress import step
from inventory.demo import plantation
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.tree_list import weigh_list
from inventory.forecast.forecast import forecast
from inventory.forecast.stands import Stand
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.others.designs import design_inputs
from inventory.records.inventory import Inventory, records_of
from inventory.reports.design import design_files
from inventory.reports.report import FILES, prepare_report
from inventory.store.database import Database
from inventory.store.values import Project, Settings
from inventory.tasks.campaigns import export_campaign, stored_subject
from inventory.tasks.comparing import check
from inventory.tasks.field import write_form
from inventory.tasks.planning import make_plan
from inventory.tasks.projects import start_project, stored_projects
from inventory.tasks.receiving import intake_of, receive
from inventory.tasks.reviewing import Reviewer
from inventory.tasks.verifying import verify
from inventory.writers.files import cannot_write, write_files

SEED = 2026
MARKER = "SIMULATED.txt"
_PARTS = ("design", "form", "export", "report")
_CREWS = ("Norte", "Sur")


@dataclass(frozen=True)
class Demo:
    """`truth` holds the totals of all the simulated trees, by variable, under the same equations."""

    result: Estimate
    truth: dict[str, float]
    n_trees: int
    n_findings: int
    verification: Verification


def run_demo(folder: Path) -> Demo:
    _clear(folder)
    rng, log = np.random.default_rng(SEED), Log()
    step(_("Simulating a plantation"))
    trees, boundary = plantation.plant(rng), plantation.boundary_file()
    write_files(
        folder,
        boundary
        | {MARKER: b"Simulated data: this plantation does not exist.\nDatos simulados: esta plantacion no existe.\n"},
    )
    sources, reading = [File(*item) for item in boundary.items()], dict[str, Any](strata_field="stand")
    layout = {
        "radius_m": 8.0,
        "seed": SEED,
        "row_spacing_m": plantation.ROW_SPACING_M,
        "plant_spacing_m": plantation.PLANT_SPACING_M,
    }
    design = make_plan(sources, reading, 35, {"error_pct": 10, "assurance": 0.9}, layout, log).design
    with speaking("es"):
        write_files(folder / "design", files := design_files(design, sources, reading))
    species = [name for stand in plantation.STANDS.values() for name in stand.species]
    settings = Settings(
        options=Options(rule="cdm-ar-tool14"),
        species=species,
        target_error_pct=10,
        forecast=_forecast(design.strata),
        simulated=True,
    )
    with closing(Database(folder / DEFAULT_DATABASE, create=True)) as database:
        project = start_project(
            database, "Demo", design_inputs(files, Mapping()), settings, files, str(plantation.MEASURED_YEAR)
        )
        step(_("Receiving the records"))
        _field_work(database, project, design.points, trees, folder, rng)
        n_findings = _review(database, project)
        export_campaign(database, project, None, folder / "export")
        report = prepare_report(stored_subject(database, project))
        for language, names in (("es", {name: name for name in FILES}), ("en", {"report.en.html": "report.html"})):
            with speaking(language):
                write_files(folder / "report", {name: report.file(kind) for name, kind in names.items()})
    truth = weigh_list(Inventory(pd.DataFrame(), pd.DataFrame(), trees.assign(source_row=0)), Options()).totals | {
        "stems": float((trees.status == "live").sum())
    }
    return Demo(
        report.result, truth, len(trees), n_findings, verify(folder / "report" / "audit.zip", report.fingerprint)
    )


def _clear(folder: Path) -> None:
    """Remove an earlier demo, and nothing else."""
    ours = [folder / name for name in (*_PARTS, DEFAULT_DATABASE, "boundary.gpkg") if (folder / name).exists()]
    is_demo = (folder / MARKER).exists()
    if is_demo and (folder / DEFAULT_DATABASE).exists():
        with closing(Database(folder / DEFAULT_DATABASE)) as database:
            is_demo = all(project.settings.simulated for project in stored_projects(database))
    if ours and not is_demo:
        raise refusal("folder_in_use", Place(str(folder)))
    for path in ours:
        try:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        except OSError as error:
            raise cannot_write(path, error) from error


def _forecast(strata: pd.DataFrame) -> list[dict[str, Any]]:
    """What a planner might have declared, from a guess at each species' height at ten years."""
    density = 10_000 / (plantation.ROW_SPACING_M * plantation.PLANT_SPACING_M)
    stands = [
        Stand(
            species=name,
            stratum=row["stratum"],
            area_ha=share * row["area_ha"],
            density_per_ha=density,
            planted_year=plantation.PLANTED_YEAR,
            height_m=0.85 * height,
            at_age_years=10,
        )
        for row in records_of(strata)
        for name, (share, _collar, height) in plantation.STANDS[row["stratum"]].species.items()
    ]
    return forecast(stands, 30).stands


def _field_work(
    database: Database,
    project: Project,
    points: pd.DataFrame,
    trees: pd.DataFrame,
    folder: Path,
    rng: np.random.Generator,
) -> None:
    """Every plot is sent, but for one that cannot be reached and gives way to a reserve. One decimal is slipped."""
    form, intake = write_form(database, project, folder / "form")[0], intake_of(database, project)
    plots = [plot | {"plot_status": "measured"} for plot in records_of(points)]
    visited = [plot for plot in plots if plot["reserve_order"] is None]
    visited[5] |= {"plot_status": "inaccessible", "remarks": "Zarzal cerrado"}
    visited.append(
        next(plot for plot in plots if plot["reserve_order"] == 1 and plot["stratum"] == visited[5]["stratum"])
    )
    for number, plot in enumerate(visited):
        xml = plantation.submission(plot, trees, {"id": form.id, "version": form.version}, 11 + number // 14, rng)
        if number == 20:
            xml = re.sub(rb"(<dtoc_cm>[0-9]+)\.", rb"\1", xml, count=1)
        receive(database, intake, File(f"{plot['plot_id']}.xml", xml), [], _CREWS[number % 2])


def _review(database: Database, project: Project) -> int:
    """The checks find the slipped decimal, and the office corrects it."""
    inventory = stored_subject(database, project).inventory
    slips = [finding.place for finding in check(inventory) if finding.code == "unit_slip"]
    for at in slips:
        trees = inventory.trees
        wrong = trees.dtoc_cm[(trees.plot_id == at.plot_id) & (trees.tree_id == at.tree_id)].iloc[0]
        reviewer = Reviewer(database, project, "demo", "Faltaba la coma decimal; confirmado con la cuadrilla")
        reviewer.correct(at.record or 0, str(at.rows[0]), "dtoc_cm", f"{wrong / 10:.1f}")
    return len(slips)
