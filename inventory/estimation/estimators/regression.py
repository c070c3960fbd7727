"""Field plots joined with metrics, such as LiDAR's, that are known on a larger sample or everywhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inventory.base.language import N_
from inventory.base.numbers import finite
from inventory.base.problems import Log
from inventory.estimation.auxiliary import Joined, join_auxiliary, predictors_of
from inventory.estimation.estimators.estimator import Estimated, Estimator
from inventory.estimation.frame import Frame
from inventory.estimation.rules import half_width
from inventory.estimation.sections import AuxiliaryGain
from sampling.arrays import Floats, Ints, Mask
from sampling.estimators import Means, estimate_mean
from sampling.regression import Phase, Regression, regression_estimate


@dataclass(frozen=True)
class Assisted:
    """The field plots and the larger sample, ready for a separate regression in each stratum."""

    frame: Frame
    field: Floats
    large: Floats
    large_stratum: Ints
    large_clusters: Ints | None

    def estimate(self, variable: str, values: Floats, log: Log) -> Estimated:
        """A variable's means, and what the regression gained over the field plots alone."""
        frame = self.frame
        fits = [self.fit(values, stratum) for stratum in range(len(frame.strata))]
        if any(fit.extrapolates for fit in fits):
            log.warn("regression_extrapolates")
        means, variances = np.array([fit.mean for fit in fits]), np.array([fit.variance for fit in fits])
        result = Means(frame.weights @ means, np.sqrt(frame.weights**2 @ variances), means, np.sqrt(variances))
        r2 = {name: finite(fit.r2[0]) for name, fit in zip(frame.strata, fits, strict=True)}
        summary = gain_of(result, frame, variable, values, list(frame.options.predictors), r2)
        return Estimated(result, np.array([fit.df for fit in fits]), {"auxiliary": summary})

    def fit(self, values: Floats, stratum: int, within: Mask | bool = True) -> Regression:
        """`within` chooses the rows of the larger sample that it is to give the mean of."""
        own, wide, clusters = (
            self.frame.stratum == stratum,
            (self.large_stratum == stratum) & within,
            self.frame.sample.clusters,
        )
        field = Phase(self.field[own], None if clusters is None else clusters[own])
        large = Phase(self.large[wide], None if self.large_clusters is None else self.large_clusters[wide])
        return regression_estimate(values[own], field, large, self.frame.options.wall_to_wall)


def gain_of(
    result: Means, frame: Frame, variable: str, values: Floats, columns: list[str], r2: dict[str, float | None]
) -> AuxiliaryGain:
    alone = estimate_mean(values[:, 0], frame.sample)
    gain = float(alone.se[0] ** 2 / result.se[0] ** 2) if result.se[0] > 1e-9 * alone.se[0] else math.nan
    return {
        "predictors": columns,
        "n_rows": 0 if frame.options.auxiliary is None else len(frame.options.auxiliary),
        "wall_to_wall": frame.options.wall_to_wall,
        "variable": variable,
        "r2": r2,
        "field_only_mean": finite(alone.mean[0]),
        "field_only_se": finite(alone.se[0]),
        "equivalent_field_plots": math.ceil(gain * len(values)) if math.isfinite(gain) else None,
    }


def assisted(frame: Frame, log: Log, also: Sequence[str] = ()) -> tuple[Assisted, Joined]:
    names = frame.options.predictors
    joined = join_auxiliary(frame, names and (*names, *also), log)
    field, large = (predictors_of(table, names, log) for table in (joined.field, joined.large))
    return Assisted(frame, field, large, joined.stratum, joined.clusters), joined


REGRESSION = Estimator(
    is_asked_for=lambda options: (
        bool(options.predictors) or (options.auxiliary is not None and not options.small_areas)
    ),
    estimate=lambda frame, variable, values, log: assisted(frame, log)[0].estimate(variable, values, log),
    describe=lambda frame: {
        "estimator": "regression",
        "variance": "g-weight",
        "interval": "Student's t",
        "df": "plots minus coefficients",
    },
    rule_half_width=lambda figure: half_width(figure.se or math.nan, figure.df or 0),
    not_in_workbook=N_(
        "These figures are from the field plots alone. The report gives the regression estimate, which differs."
    ),
)
