"""What stand models need to know of a measured stratum: its age, density and heights."""

from dataclasses import dataclass

import numpy as np

from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.catalogue.species import resolve_species
from inventory.estimation.survey import Survey
from inventory.forecast.stands import Stand, grow
from inventory.records.inventory import is_one_of, numbers, plot_years
from sampling.arrays import Floats, Mask

DOMINANT_PER_HA = 100
_WIDE_GAP = 0.15


@dataclass(frozen=True)
class MeasuredStratum:
    """Means over a stratum's plots. `planted_year`, with the plots' dates, gives the age where none is recorded."""

    survey: Survey
    index: int
    planted_year: float | None = None

    @property
    def name(self) -> str:
        return self.survey.frame.strata[self.index]

    @property
    def plots(self) -> Mask:
        return np.asarray(self.survey.frame.stratum == self.index)

    @property
    def age_years(self) -> float:
        """NaN if unknown."""
        if self.planted_year and not np.isnan(years := plot_years(self.survey.frame.plots)[self.plots]).any():
            return float(np.floor(years.mean()) - self.planted_year)
        ages = self.survey.age_years[self.plots[self.survey.plot_of]]
        return float(ages.mean()) if len(ages) else np.nan

    def per_ha(self, species: str | None = None) -> Floats:
        """What each tree row adds to the stratum's live stems per hectare."""
        own = self.plots[self.survey.plot_of] & (is_one_of(self.survey.trees, "species", species) if species else True)
        return np.where(
            own, self.survey.per_ha * self.survey.frame.shares[self.survey.plot_of] / max(self.plots.sum(), 1), 0.0
        )

    def height_m(self, species: str | None, kind: str) -> float:
        """The `mean` height, or the `dominant` one: that of the 100 tallest trees per hectare in each plot."""
        survey, weights = self.survey, self.per_ha(species)
        heights = survey.biomass.sizes.h if survey.biomass else numbers(survey.trees, "height_m")
        rows = np.flatnonzero(weights > 0)
        if not len(rows) or not (heights[rows] > 0).all():
            raise refusal("heights_missing", stratum=self.name)
        if kind == "dominant":
            rows = rows[np.lexsort((-heights[rows], survey.plot_of[rows]))]
            before = np.cumsum(survey.per_ha[rows]) - survey.per_ha[rows]
            taller = before - before[np.searchsorted(survey.plot_of[rows], survey.plot_of[rows])]
            return float(np.average(heights[rows], weights=np.clip(DOMINANT_PER_HA - taller, 0, survey.per_ha[rows])))
        return float(np.average(heights[rows], weights=weights[rows]))

    def known_age(self) -> float:
        if not self.age_years > 0:
            raise refusal("age_missing", stratum=self.name)
        return self.age_years


def _report_gap(stratum: MeasuredStratum, stands: list[Stand], log: Log) -> None:
    """The model takes only height, age and density, so it need not pass through the biomass that was measured."""
    if (biomass := stratum.survey.biomass) is None or not stands:
        return
    shares = [stratum.per_ha(stand.species) for stand in stands]
    measured = float(np.sum(shares, axis=0) @ biomass.agb_kg)
    each = [grow(stand, np.array([stratum.age_years]), Log()).agb_kg_ha[0] for stand in stands]
    modelled = float(np.sum(shares, axis=1) @ each / stratum.per_ha().sum())
    if abs(modelled - measured) > _WIDE_GAP * measured:
        log.warn(
            "model_far_from_measured",
            model=f"{modelled / 1000:.3g}",
            measured=f"{measured / 1000:.3g}",
            stratum=stratum.name,
        )


def measured_stands(survey: Survey, planted_year: float | None, log: Log) -> list[Stand]:
    """Each species of each stratum as a pure stand at the stratum's density, on its share of the area by stems."""
    stands, skipped = [], []
    for index, area in enumerate(survey.frame.areas_ha.tolist()):
        stratum = MeasuredStratum(survey, index, planted_year)
        stems = float(stratum.per_ha().sum())
        planted = survey.planted_per_ha[stratum.plots]
        density = float(planted.mean()) if len(planted) and (planted > 0).all() else stems
        if stems and stems < 0.9 * density:
            log.warn("low_survival", pct=round(100 * stems / density), stratum=stratum.name)
        skipped += [stratum.name] * (not stems)
        for name in survey.species:
            if not (share := float(stratum.per_ha(name).sum()) / (stems or 1)):
                continue
            if not (curve := resolve_species(name).own_row("site_curves")):
                skipped.append(f"{stratum.name} ({name})")
                continue
            with log.catching():
                height, own_area = stratum.height_m(name, curve["height"]), share * area if area == area else None
                stands.append(
                    Stand(
                        species=name,
                        stratum=stratum.name,
                        area_ha=own_area,
                        planted_year=planted_year,
                        density_per_ha=density,
                        height_m=height,
                        at_age_years=stratum.known_age(),
                    )
                )
        with log.catching():
            _report_gap(stratum, [stand for stand in stands if stand.stratum == stratum.name], log)
    if skipped:
        log.warn("not_projected", names=listing(skipped, 20))
    log.stop_on_errors()
    return stands
