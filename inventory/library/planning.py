"""Sizing and laying out a sample, and forecasting a plantation."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from inventory.base.problems import Log, Problem, problem_lists, refusal, wrong_type
from inventory.base.tabular import Tabular
from inventory.base.text import shorten
from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.forecast.forecast import Forecast, forecast
from inventory.forecast.stands import Stand
from inventory.planning.advice import Pace
from inventory.planning.design import Design
from inventory.planning.options import DesignOptions
from inventory.planning.sizing import SizeRequest, from_cv, plan_size
from inventory.readers.cells.files import as_path
from inventory.readers.others.stands import checked_stand
from inventory.records.inventory import Inventory
from inventory.tasks.estimating import with_equations
from inventory.tasks.planning import design_of, save_design
from inventory.tasks.sizing import size_from


@dataclass(frozen=True, repr=False)
class SampleSize(Tabular):
    """`allocation` gives each stratum's plots, as `DesignOptions` takes them."""

    n_plots: int
    expected_error_pct: float | None
    allocation: dict[str, int]
    warnings: tuple[Problem, ...]
    _plan: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return self._plan | problem_lists(self.warnings)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._plan["strata"])


def size_sample(
    spread: float | Inventory,
    options: Options | None = None,
    *,
    error_pct: float | None = None,
    n_plots: int | None = None,
    assurance: float | None = None,
    advise: bool = False,
) -> SampleSize:
    """The plots for a target error, or the error of some plots. `spread` is a CV in percent, or a pilot.

    The confidence is that of `options`. With a pilot, `advise` adds `advice` to `to_dict()`.
    """
    options, log = with_equations(options), Log()
    for name, value, allowed, right in (
        ("error_pct", error_pct, "> 0, n_plots", (error_pct or 0) > 0 or (error_pct is None and (n_plots or 0) > 0)),
        ("assurance", assurance, "0.5 … 0.999", assurance is None or 0.5 <= assurance < 1),
        (
            "spread",
            spread,
            "1 … 10000, Inventory",
            isinstance(spread, Inventory) or (isinstance(spread, Real) and 1 <= spread <= 1e4 and not advise),
        ),
    ):
        if not right:
            raise refusal("bad_option", name=name, value=shorten(value), options=allowed)
    target = SizeRequest(error_pct=error_pct, n_plots=n_plots, confidence=options.confidence, assurance=assurance)
    if isinstance(spread, Inventory):
        plan = size_from(Subject(spread, options), log, Pace() if advise else None, **vars(target))
    else:
        plan = plan_size(from_cv(spread), target, log)
    allocation = {row["stratum"]: row["n_plots"] for row in plan["strata"]}
    return SampleSize(plan["n_plots"], plan["expected_error_pct"], allocation, log.problems, plan)


def design_sample(
    boundary: str | Path,
    options: DesignOptions,
    *,
    strata_field: str | None = None,
    layer: str | None = None,
    epsg: int | None = None,
    covariates: str | Path | None = None,
    balance_on: Sequence[str] = (),
    out: str | Path | None = None,
) -> Design:
    """Plots in a GIS file's polygons. `out` gets the files of `dasos design`, but never over another design."""
    if not isinstance(options, DesignOptions):
        raise wrong_type(options, "DesignOptions")
    reading = {"strata_field": strata_field, "epsg": epsg, "layer": layer}
    known = Path(covariates) if covariates else None
    design, files = design_of(as_path(boundary), reading, options, Log(), None, known, balance_on)
    if out:
        save_design(design, files, reading, Path(out), force=False)
    return design


def forecast_stands(stands: Stand | Sequence[Stand], age_years: float) -> Forecast:
    """What they are expected to hold in each year up to that age. Several stands need their areas."""
    return forecast(list(map(checked_stand, [stands] if isinstance(stands, Stand) else stands)), age_years)
