"""What a reader should know about a tree's figure. Each flag is kept on the tree and reported once, with a count."""

from enum import IntFlag, auto

from inventory.base.problems import Log, Place

# No calibration range is published for the plantation models, only that the stands were young. These limits are ours.
YOUNG_YEARS = 30
YOUNG_CM = 35
POOR_R2 = 0.5


class Flag(IntFlag):
    GROUP_EQUATION = auto()
    DTOC_CONVERTED = auto()
    DBH_CONVERTED = auto()
    DBH_CLAMPED = auto()
    HEIGHT_IMPUTED = auto()
    SEVERAL_STEMS = auto()
    ZERO_MEASUREMENT = auto()
    OUTSIDE_RANGE = auto()
    BEYOND_YOUNG_STANDS = auto()
    CROWN_MODEL = auto()
    POOR_FIT = auto()
    LARIX_SEEDLING = auto()
    COMPONENT_CLAMPED = auto()
    FALLING_EQUATION = auto()
    ONE_SOURCE = auto()
    INFERRED_COEFFICIENT = auto()
    GROUP_ROOT_RATIO = auto()
    ROOT_RATIO_WITHOUT_AGE = auto()
    GROUP_CARBON_FRACTION = auto()


def flag_codes(bits: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(bits)]


def report_flag(log: Log, flag: Flag, at: Place, species: str) -> None:
    """The warning for all the trees that carry one flag."""
    match flag:
        case Flag.GROUP_EQUATION:
            log.warn(
                "group_equation",
                "Trees that took their group's equation, having none of their own for what was measured: "
                "{count} ({species}).",
                "If another set covers the species, put it first in --equations.",
                at,
                species=species,
            )
        case Flag.DTOC_CONVERTED:
            log.warn(
                "dtoc_converted",
                "Trees whose root-collar diameter was computed from dn: {count} ({species}).",
                "The error of that conversion is not part of the sampling error.",
                at,
                species=species,
            )
        case Flag.DBH_CONVERTED:
            log.warn(
                "dbh_converted",
                "Trees whose dn was computed from the root-collar diameter: {count} ({species}).",
                "The relation was fitted the other way round. Measure dn on these species.",
                at,
                species=species,
            )
        case Flag.DBH_CLAMPED:
            log.warn(
                "dbh_clamped",
                "Trees too thin at the root collar to have a dn, and so given no biomass: {count} ({species}).",
                "Record their height, so that the height model can be used.",
                at,
                species=species,
            )
        case Flag.HEIGHT_IMPUTED:
            log.warn(
                "height_imputed",
                "Trees whose height comes from a fitted height-diameter curve: {count} ({species}).",
                "The error of that curve is not part of the sampling error.",
                at,
                species=species,
            )
        case Flag.SEVERAL_STEMS:
            log.warn(
                "several_stems",
                "Stems that share a tree with others: {count} ({species}).",
                "By our own convention, dn equations sum the stems and root-collar equations take sqrt(sum of d²).",
                at,
                species=species,
            )
        case Flag.ZERO_MEASUREMENT:
            log.warn(
                "zero_measurement",
                "Live trees with a size of 0, which was taken as not measured: {count} ({species}).",
                "Leave the cell blank when a size was not measured.",
                at,
                species=species,
            )
        case Flag.OUTSIDE_RANGE:
            log.warn(
                "outside_range",
                "Trees outside the diameters that their equation was fitted to: {count} ({species}).",
                "Their biomass is an extrapolation. `dasos models` shows the ranges.",
                at,
                species=species,
            )
        case Flag.BEYOND_YOUNG_STANDS:
            log.warn(
                "beyond_young_stands",
                "Trees over {cm} cm or {years} years that took a model for young plantations: {count} ({species}).",
                "For adult trees use --equations ruiz-peinado,montero.",
                at,
                species=species,
                cm=YOUNG_CM,
                years=YOUNG_YEARS,
            )
        case Flag.CROWN_MODEL:
            log.warn(
                "crown_model",
                "Trees that took Model 3 or 5, whose result may be about a third of the truth: {count} ({species}).",
                "The crown areas behind those fits look four times too large. Prefer diameters or heights.",
                at,
                species=species,
            )
        case Flag.POOR_FIT:
            log.warn(
                "poor_fit",
                "Trees whose equation or conversion has an R² under 0.5, or none published: {count} ({species}).",
                "Measure diameter and height where that gives a better model, or compare with another set.",
                at,
                species=species,
            )
        case Flag.LARIX_SEEDLING:
            log.warn(
                "larix_seedling",
                "Larches under 1.30 m, to which the published line gives 2.7 kg however small they are: {count}.",
                "Their biomass is probably too high.",
                at,
            )
        case Flag.COMPONENT_CLAMPED:
            log.warn(
                "component_clamped",
                "Trees with a component whose equation went negative and was set to zero: {count} ({species}).",
                "Check their height against their diameter.",
                at,
                species=species,
            )
        case Flag.FALLING_EQUATION:
            log.warn(
                "falling_equation",
                "Trees of a size at which their equation falls as the tree grows: {count} ({species}).",
                "Check their sizes, or use another set for them.",
                at,
                species=species,
            )
        case Flag.ONE_SOURCE:
            log.warn(
                "one_source",
                "Trees whose equation has a coefficient that only one transcription confirms: {count} ({species}).",
                "Compare it with the original paper. `dasos models` shows the formula.",
                at,
                species=species,
            )
        case Flag.INFERRED_COEFFICIENT:
            log.warn(
                "inferred_coefficient",
                "Trees whose equation has a coefficient inferred from a damaged source: {count} ({species}).",
                "Compare it with the original paper. `dasos models` shows the formula.",
                at,
                species=species,
            )
        case Flag.GROUP_ROOT_RATIO:
            log.warn(
                "group_root_ratio",
                "Trees that took their group's root ratio, as their species has none: {count} ({species}).",
                "An equation file of your own can give a root equation.",
                at,
                species=species,
            )
        case Flag.ROOT_RATIO_WITHOUT_AGE:
            log.warn(
                "root_ratio_without_age",
                "Trees whose root ratio depends on an age that was not given, and took their group's: "
                "{count} ({species}).",
                "Add age_years to the strata or plots.",
                at,
                species=species,
            )
        case Flag.GROUP_CARBON_FRACTION:
            log.warn(
                "group_carbon_fraction",
                "Trees that took their group's carbon fraction of 0.5: {count} ({species}).",
                "An equation file of your own can give the species' fraction.",
                at,
                species=species,
            )
