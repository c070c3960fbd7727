"""What a pilot, an earlier campaign or a raster can tell of other designs and plot sizes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inventory.base.problems import refusal
from inventory.change.matching import shared_plots
from inventory.estimation.survey import Survey
from inventory.estimation.variances import plot_centres
from inventory.planning.advice import LEAST_PLOTS, Basis, Pace, PlotSize, Spread, df_share_of, spread_on
from inventory.planning.balanced import Covariates
from inventory.planning.coordinates import WGS84
from inventory.planning.sizing import Expected, from_cv
from inventory.records.inventory import numbers, texts
from inventory.records.plot_kinds.fixed import FIXED
from sampling.arrays import Floats, group_sums


def from_plots(
    expected: Expected, survey: Survey, variable: str, covariates: Covariates | None, before: Survey | None, pace: Pace
) -> Basis:
    """`before` is the campaign before the pilot, which shows how well one campaign foretells the next."""
    frame, values = survey.plot_values(variable)
    spreads, assumed, centres = [], ["pace"], plot_centres(frame.plots)
    if centres is None or len(values) < LEAST_PLOTS:
        assumed.append("no balance")
    else:
        spreads.append(Spread("balanced", centres, values, frame.stratum))
        if covariates:
            known = _at_the_plots(covariates, survey, variable)
            spreads.append(spread_on("covariates", centres, known, values, frame.stratum))
        first, second = shared_plots(before.frame.plots, frame.plots) if before else (np.zeros(0, int),) * 2
        if (
            before
            and len(first) >= LEAST_PLOTS
            and variable in dict(before.variables())
            and not np.isnan(was := before.plot_values(variable)[1][first]).any()
        ):
            spreads.append(
                spread_on("earlier", centres[second], was, values[second], frame.stratum[second], among=len(values))
            )
        else:
            spreads.append(
                spread_on(
                    "earlier", centres, values, values, frame.stratum, explained=pace.correlation**2, among=len(values)
                )
            )
            assumed.append("correlation")
    areas = survey.expansion.tally.area_m2
    one_size = survey.has_trees and survey.expansion.is_of(FIXED).all() and np.ptp(areas) <= 0.02 * areas.max()
    sizes = [
        PlotSize(1, expected.sds**2, "pilot"),
        *(_other_sizes(survey, variable, expected.sds**2) if one_size else ()),
    ]
    means = group_sums(values, frame.stratum, len(frame.strata)) / frame.sample.units
    gaps = (values - means[frame.stratum]) / np.where(expected.sds > 0, expected.sds, 1)[frame.stratum]
    return Basis(
        replace(expected, df_share=df_share_of(gaps), pilot_plots=len(values) - len(frame.strata)),
        sizes,
        spreads,
        len(survey.trees) / len(values),
        float(areas.mean()) if one_size else None,
        tuple(assumed),
    )


def from_covariates(covariates: Covariates, cv_pct: float | None, area_ha: float | None, pace: Pace) -> Basis:
    """With no field plots, the first covariate stands for the biomass."""
    places = covariates.places(None)
    known = covariates.at(places, None)
    places, known = (own[~np.isnan(known).any(axis=1)] for own in (places, known))
    if len(known) < LEAST_PLOTS or not known[:, 0].std() or not known[:, 0].mean():
        raise refusal("too_few_covariates", least=LEAST_PLOTS)
    values, strata, explained = known[:, 0], np.zeros(len(known), dtype=np.intp), pace.correlation**2
    expected = from_cv(cv_pct or 100 * float(values.std(ddof=1) / abs(values.mean())) / pace.correlation, area_ha)
    spreads = [
        Spread("balanced", places, values, strata, explained),
        spread_on("covariates", places, known, values, strata, explained=explained),
    ]
    return Basis(
        expected,
        [PlotSize(1, expected.sds**2, "pilot")],
        spreads,
        assumed=("pace", "correlation", *["cv"] * (not cv_pct)),
    )


def _at_the_plots(covariates: Covariates, survey: Survey, variable: str) -> Floats:
    plots = survey.plot_values(variable)[0].plots
    xy, degrees = (np.column_stack([numbers(plots, name) for name in pair]) for pair in (("x", "y"), ("lon", "lat")))
    system = next(iter(texts(plots, "epsg")))
    known = (
        covariates.at(degrees, WGS84)
        if np.isnan(xy).any()
        else covariates.at(xy, int(system) if system.isdigit() else None)
    )
    if np.isnan(known).any(axis=1).mean() > 0.5:
        raise refusal("covariates_miss", stratum=survey.frame.strata[0])
    return np.where(np.isnan(known), np.nanmean(known, axis=0), known)


def _other_sizes(survey: Survey, variable: str, variances: Floats) -> Iterator[PlotSize]:
    """Half the area, by the trees' distances or as if half of them were taken at random; and twice, by Freese 1962."""
    mass, frame = survey.biomass, survey.frame
    each = {"stems": np.ones(len(survey.trees)), "basal_area_m2": survey.basal_area_m2()}
    each |= {"volume_m3": survey.volume.over_bark} if survey.volume else {}
    each |= {"agb_t": mass.agb_kg, "carbon_t": mass.carbon_kg, "co2_t": mass.carbon_kg} if mass else {}
    if variable not in each or not (adds := np.nan_to_num(survey.per_ha * each[variable])).any():
        return
    adds *= survey.plot_values(variable)[1].sum() / adds.sum()
    distance, radius = numbers(survey.trees, "distance_m"), numbers(frame.plots, "radius_m")[survey.plot_of]

    def mean_by_stratum(of_plots: Floats) -> Floats:
        return group_sums(of_plots, frame.stratum, len(frame.strata)) / frame.sample.units

    if (distance[adds > 0] <= radius[adds > 0]).all():
        inner = group_sums(2 * adds * (2 * distance**2 <= radius**2), survey.plot_of, len(frame.plots))
        gaps, n = inner - mean_by_stratum(inner)[frame.stratum], frame.sample.units
        yield PlotSize(0.5, mean_by_stratum(gaps**2) * n / (n - 1), "distances")
    else:
        yield PlotSize(
            0.5, variances + mean_by_stratum(group_sums(adds**2, survey.plot_of, len(frame.plots))), "thinned"
        )
    yield PlotSize(2, variances / 2**0.5, "freese")
