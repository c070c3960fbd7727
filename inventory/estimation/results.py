"""The result of an estimate, and its JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from inventory.base.numbers import finite
from inventory.base.problems import Problem, problem_lists
from inventory.base.tabular import Tabular
from inventory.estimation.doubts import Outcome
from inventory.estimation.frame import Frame
from inventory.estimation.sections import FigureRow, Sections
from inventory.records.inventory import ALL_PLOTS
from sampling.arrays import Ints
from sampling.estimators import Means
from sampling.student import t_quantile


@dataclass(frozen=True)
class Figure:
    """One variable in one stratum and species; None for either means all. `mean` is per hectare.

    A figure that cannot be computed is None.
    """

    variable: str
    stratum: str | None
    species: str | None
    n_plots: int
    mean: float | None
    se: float | None
    df: int | None
    ci_low: float | None
    ci_high: float | None
    relative_error_pct: float | None
    total: float | None
    total_se: float | None

    def over(self, years: float) -> "Figure":
        """A change, per year."""
        scaled = ("mean", "se", "ci_low", "ci_high", "total", "total_se")
        return replace(self, **{name: own / years for name in scaled if (own := getattr(self, name)) is not None})

    def to_row(self) -> FigureRow:
        return cast("FigureRow", dict(vars(self)))

    @staticmethod
    def from_row(row: FigureRow) -> "Figure":
        return Figure(**{name: value for name, value in row.items() if name in FigureRow.__annotations__})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Tabular):
    """`sections` holds the further parts of the JSON, such as `deduction`, that some options add."""

    confidence: float
    area_ha: float | None
    n_plots: int
    method: dict[str, Any]
    estimates: tuple[Figure, ...]
    warnings: tuple[Problem, ...]
    sections: Sections = field(default_factory=Sections)

    def get(self, variable: str, stratum: str | None = None, species: str | None = None) -> Figure:
        """One figure. Raises KeyError if there is none for that variable, stratum and species."""
        for figure in self.estimates:
            if (figure.variable, figure.stratum, figure.species) == (variable, stratum, species):
                return figure
        raise KeyError((variable, stratum, species))

    @property
    def headline(self) -> Figure:
        """CO2 for the whole project or, where there is no biomass, the last variable asked for."""
        whole = [figure for figure in self.estimates if figure.stratum is None and figure.species is None]
        amounts = [f for f in whole if f.variable not in (*self.ratios, "volume_under_bark_m3")]
        return next((f for f in whole if f.variable == "co2_t"), (amounts or whole)[-1])

    @property
    def per_hectare(self) -> list[Figure]:
        return [figure for figure in self.estimates if figure.variable not in self.ratios]

    @property
    def ratios(self) -> tuple[str, ...]:
        """The variables that are not per hectare, and have no total."""
        return "survival", *self.method.get("means_per_tree", ()), *self.method.get("stand_variables", ())

    def to_frame(self, section: str = "estimates") -> pd.DataFrame:
        """A row for each figure; or the rows of another part of the JSON, such as `stand_table`."""
        rows: Any = [one.to_row() for one in self.estimates] if section == "estimates" else dict(self.sections)[section]
        return pd.DataFrame(rows if isinstance(rows, list) else [rows])

    def _summary(self) -> pd.DataFrame:
        whole = self.to_frame().query("stratum.isna() and species.isna() and mean.notna()")
        return whole[["variable", "mean", "se", "ci_low", "ci_high", "relative_error_pct", "total"]]

    @property
    def outcome(self) -> Outcome:
        whole = [figure for figure in self.estimates if figure.stratum is None and figure.species is None]
        return Outcome({figure.variable: (figure.mean, figure.total) for figure in (self.headline, *whole)})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "confidence": self.confidence,
            "area_ha": self.area_ha,
            "n_plots": self.n_plots,
            "method": self.method,
            "estimates": [figure.to_row() for figure in self.estimates],
            **self.sections,
            **problem_lists(self.warnings),
        }


def make_figure(
    variable: str,
    stratum: str | None,
    species: str | None,
    n: int,
    mean: float,
    se: float,
    df: int,
    t: float,
    area_ha: float,
) -> Figure:
    half = t * se
    relative = 100 * half / abs(mean) if mean else math.nan
    ends = finite(mean - half), finite(mean + half), finite(relative), finite(mean * area_ha), finite(se * area_ha)
    return Figure(variable, stratum, species, n, finite(mean), finite(se), df if df > 0 else None, *ends)


def figures_of(
    variable: str, means: Means, species: Sequence[str], frame: Frame, dfs: Ints | None = None, has_total: bool = True
) -> list[Figure]:
    """The project's figures, then each stratum's. `dfs` replaces the strata's own."""
    sample = frame.sample
    dfs = np.maximum(sample.draws - 1, 0) if dfs is None else dfs
    scale = 1.0 if has_total else math.nan
    domains: list[tuple[str | None, Any, Any, Any, Any, float]] = [
        (None, len(frame.plots), means.mean, means.se, dfs.sum(), frame.area_ha)
    ]
    if frame.strata != [ALL_PLOTS]:
        domains += zip(
            frame.strata, sample.units, means.stratum_mean, means.stratum_se, dfs, frame.areas_ha, strict=True
        )
    quantiles = t_quantile(frame.options.confidence, np.array([domain[4] for domain in domains])).tolist()
    return [
        make_figure(variable, stratum, name, int(n), mean, se, int(df), t, float(area) * scale)
        for (stratum, n, row, errors, df, area), t in zip(domains, quantiles, strict=True)
        for name, mean, se in zip([None, *species], row.tolist(), errors.tolist(), strict=False)
    ]
