"""The last net: a result that no stand could have, whatever slip is behind it."""

from collections.abc import Iterator, Sequence

import numpy as np

from inventory.base.answers import Answer
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.catalogue.equations import BUILT_IN
from inventory.catalogue.volumes import VolumeTable
from inventory.estimation.screening import odd_shapes
from inventory.estimation.stand import main_diameter
from inventory.estimation.survey import Survey
from inventory.records import extremes
from inventory.records.columns import SIZES
from inventory.records.inventory import numbers, place, texts
from sampling.arrays import Floats, Mask, group_sums

# A small plot with one great tree holds far more than any stand, so a plot alone must be this many times beyond.
_ONE_PLOT = 3
_LEAST_SHARE = 0.01
_LEAST_TREES = 3


def question_stand(survey: Survey, other_units: Sequence[Answer], log: Log) -> None:
    """One doubt at most: the first limit that is passed says enough."""
    if not survey.has_trees or not survey.live.any():
        return
    frame = survey.frame
    _question_equations(survey, log)
    for key, values, most in _limits(survey):
        times = np.nan_to_num(values / most)
        crowded = (group_sums(times, frame.stratum, len(frame.strata)) > frame.sample.units)[frame.stratum]
        if (beyond := (times > _ONE_PLOT) | (crowded & (times > 1))).any():
            worst, plots = int(times.argmax()), listing(texts(frame.plots[beyond], "plot_id"))
            said = {"value": f"{values[worst]:.0f}", "most": f"{most[worst]:.0f}", "plots": plots}
            log.alarm(key, place(frame.plots, beyond), *other_units, **said)
            return
    if not _question_shapes(survey, other_units, log):
        _question_odd_trees(survey, log)
        _question_bare_rows(survey, log)


def _question_equations(survey: Survey, log: Log) -> None:
    """A user's own may be in other units. A tree with no height is given the least, or the most, that it could have."""
    mass, volume = survey.biomass, survey.volume
    of_mass = mass and any(route.equation.set_name not in BUILT_IN for _species, route in mass.routes)
    of_volume = isinstance(survey.frame.options.volume, VolumeTable)
    if not survey.heights or not (of_mass or of_volume):
        return
    height, diameter = survey.heights.sizes.h, main_diameter(survey.heights.sizes)[1]

    def per_cylinder(amounts: Floats, own: Mask) -> list[float]:
        own = own & (diameter > 0)
        heights = (np.where(height > 0, height, slender * diameter)[own] for slender in extremes.STAND_SLENDERNESS)
        return [amounts[own].sum() / (np.pi * diameter[own] ** 2 / 40_000 * h).sum() for h in heights if own.any()]

    for number, (_species, route) in enumerate(mass.routes if mass else ()):
        if mass and route.equation.set_name not in BUILT_IN:
            found = per_cylinder(mass.agb_kg, (mass.route == number) & (mass.agb_kg > 0))
            if found and found[0] < extremes.LEAST_KG_M3:
                log.doubt("implausible_equation", value=f"{found[0]:.2g}")
                break
    found = per_cylinder(volume.over_bark / 1000, volume.equation >= 0) if volume and of_volume else []
    if found and (found[0] < extremes.FORM_FACTORS[0] or found[1] > extremes.FORM_FACTORS[1]):
        log.doubt("implausible_equation:volume", value=f"{found[0]:.2g}")


def _limit(key: str, values: Floats, most: Floats | float) -> tuple[str, Floats, Floats]:
    return key, np.nan_to_num(values), np.broadcast_to(most, len(values))


def _limits(survey: Survey) -> Iterator[tuple[str, Floats, Floats]]:
    """A figure of each plot, and the most that it can be."""
    n, plot_of, per_ha = len(survey.frame.plots), survey.plot_of, survey.per_ha

    def summed(per_tree: Floats | Mask | float) -> Floats:
        return group_sums(np.fmax(per_ha * per_tree, 0), plot_of, n)

    def largest(per_tree: Floats) -> Floats:
        found = np.full(n, np.nan)
        if not np.isnan(per_tree).all():
            np.fmax.at(found, plot_of, per_tree)
        return found

    basal_area = summed(section := survey.basal_area_m2()) if (has_dn := "dbh_cm" in survey.trees) else np.zeros(n)
    yield _limit("implausible_stand:basal_area", basal_area, extremes.MOST_BASAL_AREA_M2_HA)
    yield _limit("implausible_stand:stems", summed(1.0), extremes.MOST_STEMS_HA)
    if has_dn:
        crowding = extremes.reineke_index(summed(section > 0), basal_area)
        yield _limit("implausible_stand:crowding", crowding, extremes.MOST_DENSITY_INDEX)
    height, age = largest(numbers(survey.trees, "height_m")), np.maximum(largest(survey.age_years), 1)
    yield _limit("implausible_stand:height", height, extremes.tallest_at(age))
    if survey.biomass:
        agb = summed(survey.biomass.agb_kg) / 1000
        yield _limit("implausible_stand:biomass", agb, extremes.MOST_AGB_T_HA)
        yield _limit("implausible_stand:age", agb, extremes.MOST_AGB_T_HA_YEAR * age)
        lacking = np.isnan(numbers(survey.trees, "height_m")) & (per_ha > 0)
        all_known = np.bincount(plot_of[lacking], minlength=n) == 0
        yield _limit(
            "implausible_stand:size",
            agb,
            np.where(all_known, extremes.MOST_AGB_T_HA_M * np.maximum(height, 0.5), np.nan),
        )


def _question_shapes(survey: Survey, other_units: Sequence[Answer], log: Log) -> bool:
    height, (least, most) = numbers(survey.trees, "height_m"), extremes.STAND_SLENDERNESS
    for column in (name for name in ("dbh_cm", "dtoc_cm") if name in survey.trees):
        diameter = numbers(survey.trees, column)
        if (both := survey.live & (height > 0) & (diameter > 0)).sum() < _LEAST_TREES:
            continue
        squat, thin = both & (height < least * diameter), both & (height > 10) & (height > most * diameter)
        if 2 * (odd := squat | thin).sum() > both.sum():
            usual = f"{np.median(height[odd] / diameter[odd]):.2g}"
            log.alarm("implausible_stand:shape", place(survey.trees, odd, column), *other_units, value=usual)
            return True
    return False


def _question_odd_trees(survey: Survey, log: Log) -> None:
    """A slipped decimal in one tree can outweigh all the others."""
    if not any(one.code == "odd_shape" for one in log.problems):
        return
    odd = survey.live & odd_shapes(survey.trees)
    size = survey.biomass.carbon_kg if survey.biomass else survey.basal_area_m2()
    counts = np.nan_to_num(survey.per_ha * size) * survey.frame.plot_weights[survey.plot_of]
    if counts[odd].sum() > _LEAST_SHARE * counts.sum():
        log.settle([one for one in log.problems if one.code != "odd_shape"])
        log.doubt("odd_shape", place(survey.trees, odd))


def _question_bare_rows(survey: Survey, log: Log) -> None:
    """Where no equation asks for a size, a row that has none still counts as a stem."""
    if survey.biomass:
        return
    sized = np.any([numbers(survey.trees, name) > 0 for name in SIZES], axis=0)
    if sized.any() and survey.per_ha[bare := survey.live & ~sized].sum() > _LEAST_SHARE * survey.per_ha.sum():
        log.doubt("rows_without_size", place(survey.trees, bare))
