"""Site curves and stand biomass (ECO2FOR ex post report, section 2.2). Heights are in m and ages in years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import exp, log, sqrt
from numpy.typing import ArrayLike

from inventory.base.places import NOWHERE, Place
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.catalogue.files import Row, by_species, cite
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import Species
from inventory.records.extremes import FAR, MOST_AGB_T_HA_YEAR, MOST_PLANTED_AGB_T_HA
from sampling.arrays import Floats, Mask

# The plantations behind these models were young. This limit, and that for curves with no ceiling, are ours.
YOUNG_YEARS, UNBOUNDED_YEARS = 40, 30
Coefficients = tuple[float, float, float]


def _asymptote(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    return np.asarray(a[1] * (h / a[1]) ** (log(1 - exp(a[0] * t2)) / log(1 - exp(a[0] * t1))))


def _richards(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    level = log(1 - exp(-a[0] * t1))
    x = (log(h) - a[1] * level) / (1 + level)
    return np.asarray(exp(x) * (1 - exp(-a[0] * t2)) ** (a[1] + x))


def _anamorphic(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    return np.asarray(h * ((1 - exp(a[0] * t2)) / (1 - exp(a[0] * t1))) ** a[1])


def _hyperbola(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    return np.asarray(a[0] / (1 - (1 - a[0] / h) * (t1 / t2) ** a[1]))


def _korf(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    # The report prints the leading factor as t1^a2. Only with t1^-a2 does the curve pass through (t1, h).
    power = t1 ** a[1]
    x = (power * log(h) + sqrt(4 * a[0] * power + (power * log(h)) ** 2)) / (2 * power)
    return np.asarray(exp(x - a[0] / x * t2 ** -a[1]))


def _hossfeld(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    x = (h + sqrt(h**2 + 4 * a[0] * h * t1 ** -a[1])) / 2
    return np.asarray(x / (1 + a[0] / x * t2 ** -a[1]))


def _richards_two(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    level = log(1 - exp(-a[0] * t1))
    x = (log(h) - a[1] * level + sqrt((log(h) - a[1] * level) ** 2 - 4 * a[2] * level)) / 2
    return np.asarray(h * ((1 - exp(-a[0] * t2)) / (1 - exp(-a[0] * t1))) ** (a[1] + a[2] / x))


def _richards_rate(h: Floats, t1: Floats, t2: Floats, a: Coefficients) -> Floats:
    return np.asarray(a[0] * (1 - (1 - (h / a[0]) ** (1 / a[1])) ** (t2 / t1)) ** a[1])


_FORMS: dict[str, Callable[[Floats, Floats, Floats, Coefficients], Floats]] = {
    form.__name__[1:]: form
    for form in (_asymptote, _richards, _anamorphic, _hyperbola, _korf, _hossfeld, _richards_two, _richards_rate)
}


@dataclass(frozen=True)
class SiteModel:
    species: str
    curve: Row
    stand: Row

    @property
    def index_age(self) -> int:
        return int(self.curve["index_age_years"])

    @property
    def citation(self) -> str:
        return f"{cite(self.curve['citation'])}; {self.stand['citation'].partition(': ')[2]}"

    def height(self, height_m: ArrayLike, at_age: ArrayLike, age: ArrayLike) -> Floats:
        """The mean or dominant height, as `curve["height"]` says. NaN where no rising curve has that height at that
        age.
        """
        h, t1, t2 = (np.asarray(value, dtype=float) for value in (height_m, at_age, age))
        a = float(self.curve["a1"]), float(self.curve["a2"]), float(self.curve["a3"] or 0)
        form = _FORMS[self.curve["form"]]
        with np.errstate(all="ignore"):
            return np.where(form(h, t1, t1 + 1, a) > h, form(h, t1, t2, a), np.nan)

    def agb_kg_ha(self, site_index_m: ArrayLike, density: ArrayLike, age: ArrayLike) -> Floats:
        """NaN where the model has a better site, or an older stand, holding less."""
        formula = parse_formula(self.stand["formula"], ("t", "N", "IS"))
        values = {
            "IS": np.asarray(site_index_m, dtype=float),
            "N": np.asarray(density, dtype=float),
            "t": np.asarray(age, dtype=float),
        }
        kg = formula(values)
        sound = (
            (kg > 0)
            & (formula(values | {"IS": values["IS"] * 1.001}) >= kg)
            & (formula(values | {"t": values["t"] * 1.001}) > kg)
        )
        return np.where(sound & np.isfinite(kg), kg, np.nan)

    def report_faults(
        self,
        site_index_m: Floats,
        density: Floats,
        age: Floats,
        log: Log,
        at: Callable[[Mask], Place] = lambda _wrong: NOWHERE,
    ) -> None:
        """Errors where there is no figure, and warnings where it is doubtful."""
        kg, name = self.agb_kg_ha(site_index_m, density, age), self.species
        if (wrong := np.isnan(site_index_m)).any():
            log.error("height_off_the_curves", at(wrong), species=name)
        if (wrong := np.isnan(kg) & ~np.isnan(site_index_m)).any():
            log.error("stand_model_falls", at(wrong), species=name)
        if (wrong := self.agb_kg_ha(site_index_m, density * 1.001, age) < kg).any():
            log.warn("falls_with_density", at(wrong), species=name)
        if (wrong := density > float(self.stand["explodes_over_per_ha"] or "inf")).any():
            log.doubt("explodes_with_density", at(wrong), species=name)
        if (wrong := density >= float(self.stand["holds_under_per_ha"] or "inf")).any():
            far = density.max() > FAR * float(self.stand["holds_under_per_ha"])
            log.caution("density_beyond_model", far, at(wrong), species=name, most=self.stand["holds_under_per_ha"])
        if self.curve["rises_without_limit"] and (wrong := age > UNBOUNDED_YEARS).any():
            log.caution(
                "curve_without_ceiling",
                age.max() > FAR * UNBOUNDED_YEARS,
                at(wrong),
                species=name,
                years=UNBOUNDED_YEARS,
            )
        elif (wrong := age > YOUNG_YEARS).any():
            log.caution("age_beyond_model", age.max() > FAR * YOUNG_YEARS, at(wrong), years=YOUNG_YEARS)


def question_biomass(
    agb_kg_ha: Floats, age: Floats, species: str, log: Log, at: Callable[[Mask], Place] = lambda _wrong: NOWHERE
) -> None:
    if (wrong := agb_kg_ha > 1000 * np.minimum(MOST_PLANTED_AGB_T_HA, MOST_AGB_T_HA_YEAR * age)).any():
        log.doubt("implausible_biomass", at(wrong), t=f"{agb_kg_ha[wrong].max() / 1000:.0f}", species=species)


def site_model(species: Species, at: Place = NOWHERE) -> SiteModel:
    curve, stand = species.own_row("site_curves"), species.own_row("stand_biomass")
    if not (curve and stand):
        raise refusal("no_site_curve", at, species=species.name, covered=listing(by_species("site_curves"), 30))
    return SiteModel(species.name, curve, stand)
