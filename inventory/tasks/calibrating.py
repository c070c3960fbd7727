"""A local equation from weighed trees, and the trees to fell for one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.strictness import stop_on_doubts
from inventory.calibration.calibrate import Calibration, calibrate_trees
from inventory.calibration.felling import felling_plan
from inventory.estimation.doubts import accepting
from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.tree_lists import read_tree_list
from inventory.readers.others.equations import with_files_read
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes

USUAL_ERROR_PCT = 10.0


def calibration_of(
    weighed: str | Path | Sequence[File] | None,
    options: Options,
    mapping: Mapping,
    fit: bool = False,
    stand: Subject | None = None,
    error_pct: float = USUAL_ERROR_PCT,
) -> Calibration:
    """`stand` is the inventory that it is for, whose sizes say which trees to fell."""
    found = Calibration(pd.DataFrame(), [])
    if weighed:
        read = read_tree_list(weighed, mapping)
        said = (one for one in read.problems if one.standing != "guessed" and one.code != "unused_columns")
        found = calibrate_trees(
            read.trees,
            with_files_read(options),
            fit,
            Log(replace(one, answers=(), standing="open") if one.standing else one for one in said),
        )
    warnings = accepting(found.warnings, (*mapping.accept, *options.accept))
    stop_on_doubts(warnings)
    return replace(
        found, felling=felling_plan(found.parts, stand.estimate()[1] if stand else None, error_pct), warnings=warnings
    )


def equation_file(calibration: Calibration) -> bytes:
    return csv_bytes(calibration.equation_table())


def write_calibration(calibration: Calibration, out: Path, weighed: Path | None) -> list[str]:
    """The equations, and beside them a page with the residual plots."""
    from inventory.reports.calibration import calibration_page

    if out.suffix.lower() != ".csv" or (weighed and out.resolve() == weighed.resolve()):
        raise refusal("bad_calibration_file", Place(str(out)))
    write_file(page := out.with_suffix(".html"), calibration_page(calibration))
    write_file(out, equation_file(calibration))
    return [str(out), str(page)]
