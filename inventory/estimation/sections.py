"""The parts of a result besides its figures. They are dictionaries because `Estimate` offers them as such."""

from typing import TypedDict


class FigureRow(TypedDict):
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


class MorePlots(TypedDict):
    target_pct: float
    n_plots: int
    strata: dict[str, int]


class Deduction(TypedDict):
    rule: str
    name: str
    variable: str
    confidence: float
    baseline: bool
    uncertainty_pct: float | None
    deducted_pct: float | None
    conservative_mean: float | None
    conservative_total: float | None
    conservative_co2_t: float | None
    arithmetic: list[str]
    more_plots: MorePlots | None


class AuxiliaryGain(TypedDict):
    """What the regression gained over the field plots alone."""

    predictors: list[str]
    n_rows: int
    wall_to_wall: bool
    variable: str
    r2: dict[str, float | None]
    field_only_mean: float | None
    field_only_se: float | None
    equivalent_field_plots: int | None


LightFactors = TypedDict("LightFactors", {"with": FigureRow, "without": FigureRow})


class OtherEquations(TypedDict):
    equations: str
    model: int | None
    co2_t_ha: float
    co2_t: float | None
    difference_pct: float
    covered_pct: float
    extrapolated_pct: float


class Sensitivity(TypedDict):
    biomass_share_pct: dict[str, float]
    alternatives: list[OtherEquations]


class SetChoice(TypedDict):
    """What `auto` chose. `stand` is `young` or `adult`."""

    stratum: str
    species: str
    stand: str
    equations: list[str]


class ComponentRow(FigureRow):
    component: str


class ClassChange(TypedDict):
    variable: str
    diameter: str
    diameter_class: str
    growth: float | None
    mortality: float | None
    ingrowth: float | None
    net: float | None


class ClassRow(FigureRow):
    diameter_class_cm: int | None


class LeftOut(TypedDict):
    """The trees with no equation `of` biomass or volume, and their shares of the project."""

    of: str
    species: list[str]
    n_trees: int
    stems_pct: float | None
    basal_area_pct: float | None


class Uncertainty(TypedDict):
    """Standard errors per hectare of the headline variable. A term that no source allows is None.

    covered_pct: the share of the carbon for which each term is known. With less than 100, `total_se` is too low.
    assumed: codes of what had to be assumed. largest: the term that weighs most.
    """

    variable: str
    sampling_se: float | None
    parameter_se: float | None
    residual_se: float | None
    site_se: float | None
    total_se: float | None
    relative_error_pct: float | None
    covered_pct: dict[str, float]
    assumed: list[str]
    largest: str | None


class SmallArea(TypedDict):
    """`estimator` is `field`, `residual-corrected` or `synthetic`, which may be biased by more than its `se`."""

    area: str
    variable: str
    n_plots: int
    area_ha: float | None
    mean: float | None
    se: float | None
    total: float | None
    estimator: str


class Sections(TypedDict, total=False):
    stand_table: list[ClassRow]
    left_out: list[LeftOut]
    uncertainty: Uncertainty
    small_areas: list[SmallArea]
    auxiliary: AuxiliaryGain
    light_factors: LightFactors
    deduction: Deduction
    sensitivity: Sensitivity | None
    per_year: list[FigureRow] | None
    components: list[ComponentRow] | None
    by_diameter_class: list[ClassChange] | None
